"""Reading data files into sources, asking the user where a file is ambiguous."""

from collections.abc import Callable, Sequence
from pathlib import Path

from peaksep.formats import AmbiguousFile, ReadOptions
from peaksep.progress import Progress
from peaksep.session.sources import Source, open_source, open_sources
from peaksep_tui.dialogs.choice import Choice, Option
from peaksep_tui.dialogs.page import Page, Section
from peaksep_tui.dialogs.paths import shown
from peaksep_tui.shell.app import Shell
from peaksep_tui.shell.jobs import ThreadJob

Receiver = Callable[[list[Source]], None]


def read(
    app: Shell, paths: Sequence[Path], then: Receiver, options: ReadOptions | None = None
) -> None:
    """`then` gets the sources that could be read, if any. The user is told of the others."""
    run(app, lambda progress: open_sources(paths, options, progress), then)


def run(app: Shell, work: Callable[[Progress], Sequence[Source]], then: Receiver) -> None:
    def done(sources: Sequence[Source]) -> None:
        doubt = next((s.error for s in sources if isinstance(s.error, AmbiguousFile)), None)
        if doubt:
            _ask(app, sources, doubt, then)
        else:
            _deliver(app, sources, then)

    app.jobs.start(ThreadJob("Opening", work, done, app.report, holds_keys=True))


def _ask(app: Shell, sources: Sequence[Source], doubt: AmbiguousFile, then: Receiver) -> None:
    """One answer settles all the files with the same doubt."""

    def alike(source: Source) -> bool:
        error, same = source.error, (doubt.option, doubt.choices)
        return isinstance(error, AmbiguousFile) and (error.option, error.choices) == same

    def accept(choice: str) -> None:
        def work(progress: Progress) -> list[Source]:
            settled = list(sources)
            for at, source in enumerate(sources):
                progress(at / len(sources), source.path.name)
                if alike(source):
                    options = source.read.with_text(**{doubt.option: choice})
                    settled[at] = open_source(source.path, options)
            return settled

        run(app, work, then)

    def skip() -> None:
        run(app, lambda _: [source for source in sources if not alike(source)], then)

    others = sum(map(alike, sources)) - 1
    hint = _short(doubt.reason, next(filter(alike, sources)))
    hint += f". The answer also holds for {others} more files." if others else "."
    options = [Option(choice, choice) for choice in doubt.choices]
    app.ask(
        Choice(
            f"Choose the {doubt.option.replace('decimal', 'decimal mark')}",
            options,
            accept,
            hint=hint,
            cancel=skip,
        )
    )


def _deliver(app: Shell, sources: Sequence[Source], then: Receiver) -> None:
    good = [source for source in sources if not source.error]
    problems = [_short(str(source.error), source) for source in sources if source.error]
    if good:
        then(good)
    if len(problems) > 2:
        title = f"{len(problems)} of {len(sources)} files could not be opened"
        app.ask(Page(title, [Section(text="\n".join(problems[:200]))]))
    elif problems:
        app.say("\n".join(problems), warning=True)


def _short(message: str, source: Source) -> str:
    return message.replace(str(source.path), shown(source.path), 1)
