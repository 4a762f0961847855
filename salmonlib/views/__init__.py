"""What the reports of all commands share. A view is handed its data.

A command's own report and figures lie with it in `commands`, and a chapter's in `studies`.
"""
