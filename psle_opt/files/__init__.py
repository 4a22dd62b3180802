"""Loading within limits, writing atomically, and keeping users' text as text."""
