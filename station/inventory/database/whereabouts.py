"""Where a part of the store stands: free, in a kit, on hold or scrapped."""

from dataclasses import dataclass

from station.store import DesignRecord, Store

FREE = "measured"  # the state of a part that is not in a kit, on hold or scrapped
OUT_OF_USE = {"scrapped": "scrapped", "held": "on hold"}


@dataclass(frozen=True)
class Whereabouts:
    serial: str
    state: str = FREE
    kit: str | None = None
    headline: str = ""
    """The state in a word or three; blank for a part that is free or new."""
    detail: str = ""
    """Who, when and why."""

    @property
    def out_of_use(self) -> bool:
        return self.state in OUT_OF_USE

    @property
    def may_be_measured(self) -> bool:
        """Whether instruments may be started on it without a word."""
        return self.state in (FREE, "reserved")

    @property
    def words(self) -> str:
        if not self.headline:
            return f"{self.serial} is free."
        return f"{self.serial} is {self.headline[0].lower()}{self.headline[1:]}. {self.detail}"

    @property
    def warnings(self) -> list[str]:
        """What to say of a part that is not free, when what is known of it changes."""
        serial = self.serial
        kit = self.kit
        if self.state == "built":
            return [f"{serial} is built into kit {kit}, which was finished on what was known then. Check that lens."]
        if kit:
            return [f"{serial} is in kit {kit}, whose prediction follows its measurements. Look at that kit again."]
        return [self.words] if self.out_of_use else []


def whereabouts_in(store: Store, design: DesignRecord, serial: str) -> Whereabouts:
    """Return its state, with who brought that about and why. A new serial is free."""
    with store.snapshot():
        part = store.part(design, serial)
        if part is None or part.state == FREE:
            return Whereabouts(serial)
        if part.kit:
            headline = f"Built into {part.kit}" if part.state == "built" else f"Reserved for {part.kit}"
            kind = "finished" if part.state == "built" else "reserved"
            events = store.events(part.kit)
        else:
            headline = "Scrapped" if part.state == "scrapped" else "On hold"
            kind = part.state
            events = store.part_events(design, serial)
    detail = ""
    if event := next((each for each in reversed(events) if each.kind == kind), None):
        doing = {"finished": "Finished by", "reserved": "Planned by"}.get(kind, "By")
        reason = f": {event.data['reason'].rstrip('.')}" if "reason" in event.data else ""
        detail = f"{doing} {event.who} on {event.when[:10]}{reason}."
    return Whereabouts(serial, part.state, part.kit, headline, detail)
