"""What people touch: the command line, the web app and the search behind both."""
