"""Uses the dashboard through Streamlit's AppTest: as `driver.Planner` does, but with no browser or map."""

import re
from pathlib import Path

from streamlit.testing.v1 import AppTest

from fllinear.dashboard import browsers

_APP = Path(__file__).resolve().parents[1] / "app.py"
_MARKUP = re.compile(r"\\(.)|\*\*|\u2060")


def _plain(markdown):
    return _MARKUP.sub(lambda found: found[1] or "", markdown)


class Visitor:
    """One user in one tab. All that is in tabs and closed boxes counts as seen, unless the page skips it."""

    def __init__(self, files, page, work=None):
        """`work` replaces the bundled town."""
        self._files, self.app = files, AppTest.from_file(_APP, default_timeout=120)
        self._tab = ""
        self.browser = browsers._BROWSERS.claim(None, "")
        self.app.session_state.browser_work = self.browser
        if work is not None:
            work.use_ledger(self.work.ledger)
            vars(self.work).update(vars(work))
        self.go(page)

    @property
    def work(self):
        return self.browser.work

    def _run(self, changed):
        if self._tab:  # AppTest does not send a tab's state back, as a browser does.
            self.app.session_state["tab of the plan"] = self._tab
        changed.run()
        assert not self.app.exception, "\n".join(
            [self.app.exception[0].value, *self.app.exception[0].stack_trace]
        )

    def go(self, page):
        self._run(self.app.switch_page(f"pages/{page.lower()}.py"))

    def _find(self, label, *kinds):
        """The first with just this label, or else the first whose label holds it."""
        found = [each for kind in kinds for each in self.app.get(kind) if label in _plain(each.label)]
        assert found, f"No “{label}” among {[each.label for kind in kinds for each in self.app.get(kind)]}"
        return min(found, key=lambda each: _plain(each.label) != label)

    @property
    def text(self):
        said = []
        for each in self.app.main:
            if each.type in ("table", "dataframe"):
                said.append(each.value.to_csv(sep="\t"))
            elif each.type != "html" and getattr(each, "key", "") != "catch-up":
                parts = getattr(each, "label", ""), getattr(each.proto, "body", "")
                said += [part for part in parts if part]
        return _plain("\n".join(said))

    def field(self, label):
        kinds = "number_input text_input text_area selectbox multiselect checkbox toggle radio slider"
        return self._find(label, *kinds.split(), "button_group")

    def button(self, label):
        return self._find(label, "button", "download_button")

    def click(self, label):
        """A button, or a box to tick."""
        found = self._find(label, "button", "checkbox", "toggle")
        self._run(found.click() if found.type == "button" else found.set_value(not found.value))

    def unfold(self, label):
        """Opens a box whose content is made only when it is open."""
        self.app.session_state[self._find(label, "expander").key] = True
        self._run(self.app)

    def type(self, label, value):
        self._run(self.field(label).set_value(value))

    def choose(self, label, option):
        field = self.field(label)
        self._run(field.set_value(next(each for each in field.options if option in each)))

    def upload(self, label, *paths):
        field = self._find(label, "file_uploader")
        files = [(Path(path).name, Path(path).read_bytes(), "application/octet-stream") for path in paths]
        self._run(field.set_value(files if field.accept_multiple_files else files[0]))

    def drop(self, *paths):
        """Into the Data page's box."""
        self.upload("Drop your files", *paths)

    def tab(self, label):
        """Turns to a tab of the Plan page."""
        self._tab = label
        self._run(self.app)

    def download(self, label):
        """The file's name and bytes."""
        if self.button(label).type == "button":
            self.click(label)
        file = self._files.get_file(self._find(label, "download_button").proto.url.rpartition("/")[2])
        found = file.filename, file.content
        self._run(self.app)  # AppTest knows only the widgets of the last run, which was a fragment's.
        return found

    def figure(self, label):
        return _plain(self._find(label, "metric").value)
