"""The front page: a map, and a card for each report. Its names may change in any release."""
