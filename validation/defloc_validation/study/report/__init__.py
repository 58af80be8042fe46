"""A study's report: its tables, figures and notices, and the page that holds them."""
