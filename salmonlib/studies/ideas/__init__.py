"""The chapter that explains the ideas of forecasting."""
