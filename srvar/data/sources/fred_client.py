"""fredapi with what it lacks: throttle, timeout, retries, paging and a key that stays secret."""

from __future__ import annotations

import datetime
import http.client
import os
import time
import urllib.error
import urllib.parse
import urllib.request
from xml.etree import ElementTree

import pandas as pd
from fredapi import Fred
from tenacity import Retrying, retry_if_exception_type, stop_after_attempt, wait_exponential

from srvar.data.sources.download import Transient
from srvar.errors import SrvarError

INTERVAL = 0.55  # seconds between requests; FRED allows 120 a minute
ATTEMPTS = 6
FIRST_WAIT = 2.0  # doubled each time, so the attempts span FRED's one-minute window
TIMEOUT = 60.0
VINTAGES_PER_REQUEST = 2000


class Client(Fred):
    """A connection for one series. SRVAR_FRED_URL replaces FRED's address."""

    root_url: str

    def __init__(self, key: str, series_id: str) -> None:
        super().__init__(api_key=key)
        self.root_url = (os.environ.get("SRVAR_FRED_URL") or self.root_url).rstrip("/")
        if not self.root_url.startswith(("http://", "https://")):
            raise SrvarError("SRVAR_FRED_URL must begin with http:// or https://.")
        self.series_id = series_id

    def _request(self, url: str) -> tuple[int, bytes]:
        """Return status and body, or status 0. No exception leaves: its URL holds the key."""
        time.sleep(INTERVAL)
        try:
            try:
                response = urllib.request.urlopen(
                    f"{url}&api_key={urllib.parse.quote(self.api_key, safe='')}", timeout=TIMEOUT
                )
            except urllib.error.HTTPError as error:
                response = error
            with response:
                return response.status, response.read()
        except (OSError, ValueError, http.client.HTTPException):
            return 0, b""

    def _page(self, url: str) -> ElementTree.Element:
        status, body = self._request(url)
        if status == 0:
            raise Transient("the connection failed or timed out")
        if status in (408, 429) or status >= 500:
            raise Transient(f"HTTP {status}")
        try:
            root = ElementTree.fromstring(body)
        except ElementTree.ParseError:
            root = ElementTree.Element("unreadable")
        if root.tag == "error" or status != 200:
            message = root.get("message", f"HTTP {status}")
            for secret in (self.api_key, urllib.parse.quote(self.api_key, safe="")):
                message = message.replace(secret, "[key]")
            raise SrvarError(
                f"FRED refused {self.series_id}: {' '.join(message.split()).rstrip('.')}."
            )
        if root.tag not in ("observations", "vintage_dates") or not root.get("count", "").isdigit():
            raise Transient("the answer is not FRED's XML")
        return root

    def _all_pages(self, url: str) -> ElementTree.Element:
        retrying = Retrying(
            stop=stop_after_attempt(ATTEMPTS),
            wait=wait_exponential(FIRST_WAIT),
            retry=retry_if_exception_type(Transient),
            reraise=True,
        )
        root = retrying(self._page, url)
        while len(root) < int(root.attrib["count"]):
            page = retrying(self._page, f"{url}&offset={len(root)}")
            expected = (root.get("count"), str(len(root)))
            if not len(page) or (page.get("count"), page.get("offset")) != expected:
                raise Transient(f"it sent {len(root)} of {root.get('count')} records")
            root.extend(page)
        return root

    def _Fred__fetch_data(self, url: str) -> ElementTree.Element:
        """Replace the private method through which all of fredapi's requests pass."""
        try:
            return self._all_pages(url)
        except Transient as error:
            raise SrvarError(
                f"Could not fetch {self.series_id} from FRED ({error}); try again later."
            ) from None

    def _observations(self, first: object = None, last: object = None) -> pd.DataFrame:
        # fredapi's own readers drop realtime_end, and with it the withdrawal of a value.
        url = f"{self.root_url}/series/observations?series_id={self.series_id}"
        if first is not None:
            url += f"&realtime_start={first}&realtime_end={last}"
        names = {"date": "date", "realtime_start": "start", "realtime_end": "end", "value": "value"}
        records = [[item.get(name, "") for name in names] for item in self._Fred__fetch_data(url)]
        frame = pd.DataFrame(records, columns=list(names.values()))
        try:
            for day in {*frame["date"], *frame["start"], *frame["end"]}:
                datetime.date.fromisoformat(day)
            frame["value"] = [float("nan" if v == self.nan_char else v) for v in frame["value"]]
        except ValueError:
            raise SrvarError(f"FRED sent an unreadable observation of {self.series_id}.") from None
        return frame

    def latest(self, as_of: datetime.date | None) -> pd.DataFrame:
        """Return the values current today, or on ``as_of``: date, start, end, value."""
        return self._observations(as_of, as_of)

    def releases(self, as_of: datetime.date | None) -> pd.DataFrame:
        """Return every value published up to ``as_of``: date, start, end, value."""
        final = as_of or datetime.date.max
        days = sorted(day.date() for day in self.get_series_vintage_dates(self.series_id))
        starts = [day for day in days if day <= final][::VINTAGES_PER_REQUEST]
        if not starts:
            raise SrvarError(f"ALFRED has no vintage of {self.series_id} that early.")
        ends = [*(start - datetime.timedelta(1) for start in starts[1:]), final]
        return pd.concat(map(self._observations, starts, ends), ignore_index=True)
