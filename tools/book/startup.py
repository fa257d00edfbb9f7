"""IPython runs this as a chapter's kernel starts, since PYTHONSTARTUP names it."""

import tools.book.replay

if __name__ == "__main__":
    tools.book.replay.start()
