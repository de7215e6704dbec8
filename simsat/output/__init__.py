"""What people read: plain text, tables, numbers with errors, plots, pages, and new files."""
