"""The paper that a data file comes from."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Reference:
    """A paper, as far as a file names it. Each author is written as "Surname, A. B."."""

    authors: tuple[str, ...] = ()
    title: str = ""
    journal: str = ""
    year: str = ""
    volume: str = ""
    pages: str = ""
    doi: str = ""

    @property
    def surname(self) -> str:
        """That of the first author, or "" if none is named."""
        return self.authors[0].partition(",")[0].strip() if self.authors else ""

    @property
    def label(self) -> str:
        """Such as "Fedele 2014"; without an author, the DOI."""
        if not self.surname:
            return self.doi
        return f"{self.surname} {self.year}".strip()

    @property
    def place(self) -> str:
        """What follows the journal's name: "2014, 35, 1415–1434"."""
        pages = re.sub(r"-+", "–", self.pages)
        return ", ".join(filter(None, [self.year, self.volume, pages]))

    def __str__(self) -> str:
        """In the style of the ACS journals, without the title."""
        published = " ".join(filter(None, ["; ".join(self.authors), self.journal, self.place]))
        return ", ".join(filter(None, [published, self.doi and f"doi:{self.doi}"]))
