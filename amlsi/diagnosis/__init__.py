"""Internal. What a domain leaves unexplained, who is to blame, and the verdict."""
