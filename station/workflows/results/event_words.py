"""A build record's events, in the operator's words."""

from math import hypot

from station.store import Event


def event_words(event: Event) -> str:
    """Empty for an event that changed nothing."""
    data = event.data
    match event.kind:
        case "reserved":
            return "Planned."
        case "fitted":
            return f"Fitted {data['serial']} at {data['clock_deg']:g}°."
        case "taken out":
            return f"Took out {', '.join(data['parts'])}." if data["parts"] else ""
        case "reworked":
            scrapped = "".join(f"Rejected {serial}: {reason}. " for serial, reason in data["scrapped"].items())
            return f"{scrapped}Planned the rest anew."
        case "measured":
            values, unit = (data["tilts"], "arcsec") if "tilts" in data else (data["aberrations"], "µm")
            sizes = (f"{name.replace('_', ' ')} {hypot(*value):.3g}" for name, value in values.items())
            return f"Measured {', '.join(sizes)} {unit}."
        case "moved":
            return "Shifted {} by x {:+z.1f}, y {:+z.1f} µm.".format(data["element"], *data["shift_um"])
        case "released":
            return f"Given up: {data['reason']}."
        case "finished":
            override = f" Overridden: {data['override']}." if data.get("override") else ""
            return f"Finished: {data.get('verdict', 'no verdict')}.{override}"
    return f"{event.kind.capitalize()}."
