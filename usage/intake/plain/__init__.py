"""The quick reading, for rows whose times and numbers are spelled as a switch usually spells them.

It fixes nothing and rejects nothing. Any other row is passed on to the careful query, and a row that it
does take is stored exactly as that query would store it. Arrow does the work, since it splits and casts
text faster than DuckDB. It is slow to import, so only a large file should bring this package in.
"""

import os

# Arrow's allocator reads this as it loads. By default it hands memory back between one piece and the next,
# and then pays to have it cleared again.
os.environ.setdefault("MIMALLOC_PURGE_DELAY", "10000")
