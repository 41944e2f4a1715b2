"""Every ```sh block of the manual and every example in --help runs as it stands."""

import re
import textwrap
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parent.parent
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]
TOOLS = sorted(path.parent.name for path in CHECKOUT.glob("cmd/*/main.go"))


def shell_blocks(page):
    return re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if shell_blocks(page)], ids=lambda page: page.name)
def test_commands_in_page(sh, page):
    sh(f"BRINE={CHECKOUT}\n" + "".join(shell_blocks(page)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_page(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


@pytest.mark.parametrize("tool", TOOLS)
def test_help_example_and_version(sh, tool):
    assert re.fullmatch(rf"{tool} \(Brine\) \d+\.\d+\.\d+\n", sh(f"{tool} --version").stdout)
    commands = re.findall(
        rf"^  ({tool} \w+)  ", sh(f"{tool} --help").stdout.split("\nOptions:")[0], re.MULTILINE
    )
    for index, command in enumerate([tool, *commands]):
        example = textwrap.dedent(sh(f"{command} --help").stdout.split("\nExample:\n")[1])
        assert command in example
        sh(f"mkdir {index}; cd {index}\n{example}")
