"""The server-rendered pages. See docs/reports.md."""
