"""Renders the report's memos and compresses them, so that thousands fit in one page."""

import base64
import gzip
import json
from collections.abc import Iterator, Sequence
from itertools import islice

from orchestration.reporting.day import Day
from orchestration.reporting.memo import credit_memos
from orchestration.reporting.pages import render_memo
from orchestration.reporting.profiles import history_of
from warehouse.store.execution import Record

_BATCH = 50


def packed_memos(day: Day, ids: Sequence[str], profiles: dict[str, Record]) -> Iterator[str]:
    """Yield batches of memos as gzipped JSON in base64, which navigation.js unpacks."""
    memos = credit_memos(day, ids, day.daily_book)
    while batch := list(islice(memos, _BATCH)):
        entries = [
            {
                "id": memo.issuer_id,
                "html": render_memo(memo, day.read.day),
                "history": history_of(memo),
                "profile": profiles.get(memo.issuer_id),
            }
            for memo in batch
        ]
        text = json.dumps(entries, separators=(",", ":"), allow_nan=False)
        yield base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()
