"""The program of docs/library.md builds and runs outside the checkout."""

import math
import re


def test_program_gives_a_limit_but_none_for_a_line_that_saturates(sh, checkout):
    blocks = dict(
        re.findall(
            r"^```(\w+)\n(.*?)^```", (checkout / "docs/library.md").read_text(), re.MULTILINE | re.DOTALL
        )
    )
    (sh.dir / "main.go").write_text(blocks["go"])
    assert sh("gofmt -l main.go").stdout == ""
    done = sh(f"BRINE='{checkout}'\n{blocks['bash']}")
    limits = {int(energy): float(rate) for energy, rate in re.findall(r"(\d+) eV: (\S+) Hz", done.stdout)}
    # With no event near 25 eV, the limit is a little above ln 10 events in 2 s.
    assert math.log(10) / 2 < limits[25] < 2
    assert limits[100] == math.inf
    assert "saturation" in done.stderr
