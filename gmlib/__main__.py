"""`python -m gmlib` is the `gmlib` command."""

from gmlib._cli import app

if __name__ == "__main__":
    app(prog_name="gmlib")
