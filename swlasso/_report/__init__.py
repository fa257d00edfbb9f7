"""The report: one page about a user's file, which opens with five answers.

`study` holds the fit, and all that is computed from it. Each module of `answers` turns that into
the records of `document`, `record` adds the appendix, and `page` and `export` write them.
"""
