"""The page. Each panel builds its elements once, and `show` then updates them."""
