"""Internal. Pictures and the HTML page."""
