"""Serials that differ only in case, which are one serial mistyped far more often than they are two parts."""

from collections.abc import Iterable

from station.errors import InputError


class Spellings:
    """The serials that are known, for finding the one that a new serial would be mistaken for."""

    def __init__(self, serials: Iterable[str] = ()) -> None:
        self._known = dict.fromkeys(serials)
        self._by_fold = {serial.casefold(): serial for serial in reversed(self._known)}

    def __contains__(self, serial: str) -> bool:
        return serial in self._known

    def twin_of(self, serial: str) -> str | None:
        """Return the known serial that differs only in case from this one, unless this one is known too."""
        return None if serial in self._known else self._by_fold.get(serial.casefold())

    def add(self, serial: str) -> None:
        self._known[serial] = None
        self._by_fold.setdefault(serial.casefold(), serial)

    def admit(self, serial: str) -> None:
        """Add the serial, or refuse it if it is new and has a twin."""
        if twin := self.twin_of(serial):
            raise InputError(twin_words(serial, twin))
        self.add(serial)

    def admit_all(self, serials: Iterable[str], source: object) -> None:
        """Admit the serials of a file or a folder, which a refusal names."""
        try:
            for serial in serials:
                self.admit(serial)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None

    def twins(self) -> list[tuple[str, str]]:
        """Return each known serial that differs only in case from an earlier one, with that one."""
        return [(serial, first) for serial in self._known if (first := self._by_fold[serial.casefold()]) != serial]


def twin_words(serial: str, twin: str) -> str:
    """Return the refusal of a new serial. It opens with a word, since a screen puts a capital on a message."""
    return (
        f"the serial '{serial}' differs only in case from '{twin}', which is known. If it is that part, write it so, "
        "and check Caps Lock. Otherwise give it another serial."
    )
