"""Tells a PostgreSQL server that refuses us, which no wait will cure, from one that is down.

libpq gives no error code for a failed connection, so this goes by its English words. Others pass for an outage.
"""

import re

_REFUSALS = {
    r"authentication failed|no password supplied|role \".*\" (does not exist|is not permitted to log in)": (
        "the database refuses the user name or password"
    ),
    r"database \".*\" does not exist": "the database does not exist; create it, or correct its name",
    r"no pg_hba\.conf entry|pg_hba\.conf rejects": "the database's pg_hba.conf does not let this machine in",
    r"permission denied for (database|schema|table)": "the database's user lacks a privilege; make it the owner",
    r"invalid \w+ value|invalid command-line argument|unrecognized configuration parameter": (
        "an option of the database's URL is wrong"
    ),
}


def refusal_in(message: str) -> str | None:
    """What to mend, in words that name no host and no user."""
    return next((refusal for words, refusal in _REFUSALS.items() if re.search(words, message)), None)
