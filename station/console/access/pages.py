"""The few pages that are shown at the door."""

from markupsafe import Markup
from starlette.responses import HTMLResponse, Response

from station.reports.style import ACCENT, FONT, INK, LINE, MUTED, VERDICT_COLOURS

_STYLE = Markup(f"""
body {{ margin: 0; min-height: 100vh; display: grid; place-items: center; background: #eef0f3; color: {INK};
  font: 18px/1.4 {FONT} }}
main {{ width: min(420px, 80vw); padding: 36px 40px; background: white; border: 1px solid {LINE}; border-radius: 12px }}
h1 {{ margin: 4px 0 20px; font-size: 30px }}
small, label {{ display: block; color: {MUTED}; font-size: 16px }}
input, button {{ box-sizing: border-box; width: 100%; border-radius: 8px; font: inherit; font-size: 22px }}
input {{ height: 60px; margin: 4px 0 16px; padding: 0 14px; border: 1px solid {MUTED}; color: {INK} }}
button {{ height: 76px; margin-top: 8px; border: 0; background: {ACCENT}; color: white; font-weight: 600 }}
a {{ color: {ACCENT} }}
[role=alert] {{ color: {VERDICT_COLOURS["fail"]} }}
""")
_PAGE = Markup("""<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<style>{style}</style><main><small>Virtual Assembly Station</small><h1>{title}</h1>{body}</main></html>""")
_FORM = Markup("""<form method="post"><p role="alert">{problem}</p>
<label>Name<input name="name" value="{name}" autocomplete="username" autocapitalize="none" required autofocus></label>
<label>Password<input name="password" type="password" autocomplete="current-password" required></label>
<button>Sign in</button></form>""")


def _page(title: str, body: Markup, status: int = 200) -> Response:
    return HTMLResponse(_PAGE.format(title=title, body=body, style=_STYLE), status)


def sign_in_page(problem: str = "", name: str = "", status: int = 200) -> Response:
    return _page("Sign in", _FORM.format(problem=problem, name=name), status)


def sign_out_page() -> Response:
    return _page("Sign out", Markup('<form method="post"><button>Sign out</button></form><p><a href="/">Go back</a>'))


def refusal_page(words: str, status: int) -> Response:
    return _page(
        "Refused", Markup('<p>{}<p><a href="/">Go to the console</a>').format(words[0].upper() + words[1:]), status
    )
