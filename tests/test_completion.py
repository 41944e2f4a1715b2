"""The completion script, in bash, and the manual pages."""

import pytest


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("ofilter design --pretr", "--pretrigger"),
        ("ofilter --pretr", ""),
        ("rview d", "dump"),
        ("rview dump d", ""),
        ("trigger --veto", "--veto --veto-unit"),
        ("trigger -o out.root --veto-u", "--veto-unit"),
    ],
)
def test_completion(sh, line, offered):
    words = line.split()
    done = sh(f"""set +e; eval "$({words[0]} --completion=bash)"
        COMP_WORDS=({line}) COMP_CWORD={len(words) - 1}; _brine_{words[0]}; echo "${{COMPREPLY[@]}}" """)
    assert (done.stdout.strip(), done.stderr) == (offered, "")
    assert not list(sh.dir.iterdir())


def test_manual_page_has_every_flag_of_a_subcommand(sh):
    page = sh("ofilter --man").stdout.replace("\\-", "-")
    flags = [
        line.split()[0] for line in sh("ofilter design --help").stdout.splitlines() if line[:4] == "  --"
    ]
    assert len(flags) > 10
    assert [flag for flag in flags if flag not in page] == []
