"""Reading and stamping PDFs and media. Whatever parses a user's file runs in the sandbox."""
