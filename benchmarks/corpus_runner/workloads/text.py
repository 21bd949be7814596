"""Programs that turn one file into another."""

from random import Random

from .. import inputs
from ..session import Session, sorted_lines

MEGABYTE = 1_000_000


def hexyl(session: Session) -> None:
    data = inputs.binary(session.size(MEGABYTE // 2, 50 * MEGABYTE))
    part = f"--length={session.size(MEGABYTE // 20, 2 * MEGABYTE)}"
    session.run("--color=never", data)
    session.run("--color=always", "--panels=3", "--group-size=4", "--endianness=little", part, data)
    session.run("--base=binary", "--character-table=codepage-437", "--skip=1KiB", part, data)
    session.run("--plain", "--no-squeezing", part, stdin=data)


def ripgrep(session: Session) -> None:
    tree = inputs.logs(session.size(2 * MEGABYTE, 64 * MEGABYTE))
    for search in [
        ["--line-number", "ERROR"],
        ["--ignore-case", "--count", r"\bkalo\w+ \w+ño"],
        ["--word-regexp", "-e", "wendar", "-e", "polix", "-e", "жи語", "--context=1"],
        ["--only-matching", "--replace=$2:$1", r"^WARN id=([0-9a-f]{8}).* (\d+)ms$"],
        ["--mmap", "--multiline", "--color=always", r"ERROR.*\nWARN"],
        ["--files", "--no-ignore", "--glob=*[05].*"],
    ]:
        session.run("--threads=4", *search, ".", folder=tree, normalise=sorted_lines)
    session.run("--sort=path", "--type=log", "--vimgrep", r"\p{Han}{3}", ".", folder=tree)


def xsv(session: Session) -> None:
    # A link, because the index is written beside the table.
    table = session.scratch / "table.csv"
    table.symlink_to(inputs.table(session.size(5_000, 400_000)))
    session.run("stats", "--median", "--cardinality", table)
    session.run("sort", "--select=amount", "--numeric", table)
    session.run("search", "--select=remark", r"^(ka|lo)\w+, ", table)
    session.run("join", "id", table, "amount", table)
    session.run("select", "remark,id", stdin=table)
    session.run("index", table, silent=True)
    session.run(
        "frequency", "--select=city", "--limit=0", "--jobs=4", table, normalise=sorted_lines
    )
    session.run("slice", "--start=1000", "--len=500", "--output=slice.csv", table, silent=True)
    session.run("table", "slice.csv")


def grex(session: Session) -> None:
    random = Random("grex")
    samples = session.scratch / "samples.txt"
    words = inputs.words(random, session.size(40, 400))
    samples.write_text("".join(f"{word}-{random.randrange(100)}\n" for word in words), "utf-8")
    for flags in [
        [],
        ["--digits", "--repetitions"],
        ["--words", "--ignore-case", "--capture-groups"],
        ["--escape", "--verbose", "--colorize"],
    ]:
        session.run(*flags, "--file", samples)


def oxipng(session: Session) -> None:
    picture = inputs.picture(session.size(100, 700))
    session.run("--quiet", "--threads=1", "--opt=3", "--stdout", "-", stdin=picture)


def sd(session: Session) -> None:
    table = inputs.table(session.size(5_000, 400_000))
    session.run(r"(\d+),(\w+),(\d+)", "$3;$2;$1", stdin=table)
    session.run(r"(?P<first>[a-z]+) (?P<second>[a-z]+)", "$second $first", stdin=table)


def jaq(session: Session) -> None:
    count = session.size(2_000, 150_000)
    for program in [
        f'[range({count}) | {{id: ., group: (. % 97), name: "n\\(.)"}}]'
        " | group_by(.group) | map({count: length, last: (map(.name) | sort | last)})",
        f"reduce range({8 * count}) as $n ({{}}; .[$n % 1000 | tostring] += $n) | add",
    ]:
        session.run("--null-input", "--compact-output", program)
