"""Moves a finished run into the output folder, whole or not at all, and loses no file that a user wrote or edited."""

import hashlib
import itertools
import json
import secrets
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from analysis.errors import InputError, is_full_disk

#: Lists the files that we wrote, each with its hash and the edition of the results that it shows.
MANIFEST = ".deterioration.json"
_LOCK = ".deterioration.lock"
_UNFINISHED = ".unfinished-"
_JOURNAL = "publishing.json"  # in an unfinished folder, for as long as files are being moved
_PARTS = {"results.json": "results", "report.pdf": "pdf", "plan.pdf": "plan pdf", "plan.html": "plan html"}
#: A part that is written also outdates these, which would have been written with it if the study still had them.
_OUTDATES = {
    "pdf": ("plan pdf", "attachments"),
    "html": ("plan html", "attachments"),
    "plan pdf": ("attachments",),
    "plan html": ("attachments",),
}


@dataclass
class Published:
    """What the user should know of the folder, by file name."""

    older: list[str] = field(default_factory=list)  #: left from a run whose results differed, or may have
    edited: dict[str, str] = field(default_factory=dict)  #: a file that the user had edited -> its new name
    diverted: dict[str, str] = field(default_factory=dict)  #: an input of the study -> the name that ours took


def part_of(name: str) -> str:
    """Which of a run's products a file belongs to."""
    if name.startswith("tables/"):
        return "tables"
    return _PARTS.get(name, "html" if "/" in name or name.endswith(".html") else "attachments")


class Output:
    """An output folder. Enter `stage()`, which holds it against other runs, write there, and then `publish`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._token = secrets.token_hex(4)
        self._rescued: dict[str, str] = {}
        self._read_manifest()

    def _read_manifest(self) -> None:
        try:
            manifest = json.loads((self.folder / MANIFEST).read_text(encoding="utf-8"))
            self._ours: dict[str, str] = {name: old for name, old in manifest["files"].items() if self._inside(name)}
            self._editions: dict[str, str] = dict(manifest.get("editions", {}))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            self._ours, self._editions = {}, {}

    def _inside(self, name: str) -> bool:
        return (self.folder / name).resolve().is_relative_to(self.folder.resolve())

    def check(self, names: Collection[str], inputs: Collection[Path] = ()) -> None:
        """Refuse to replace an input, any other file that we did not write, or one that a program holds open."""
        read = {path.resolve() for path in inputs}
        for name in names:
            target = self.folder / name
            if target.resolve() in read:
                if part_of(name) == "attachments":
                    continue  # ours will take another name
                raise InputError(str(target), "this input would be overwritten", "Choose another folder with --out.")
            if target.exists() and (name not in self._ours or not target.is_file()):
                cause = "this would be overwritten, and it is not from an earlier run"
                raise InputError(str(target), cause, "Move it, or choose another folder with --out.")
            if target.exists():
                try:
                    target.rename(target)  # changes nothing, but Windows refuses it while the file is open
                except OSError as error:
                    raise _held(error, target) from None

    @contextmanager
    def stage(self) -> Iterator[Path]:
        """An empty folder on the output's own disk, so that publishing only renames."""
        # Not mkdtemp: on Windows its files stay private to their owner even after they are moved out.
        unfinished = self.folder.resolve() / f"{_UNFINISHED}{self._token}"
        with ExitStack() as held:
            try:
                try:
                    held.enter_context(self._locked())
                    for left in sorted(self.folder.glob(f"{_UNFINISHED}{'[0-9a-f]' * 8}")):  # by runs that were killed
                        self._clear(left)
                    self._read_manifest()
                    held.callback(self._clear, unfinished)
                    (unfinished / "new").mkdir(parents=True)
                except OSError as error:
                    if is_full_disk(error):
                        raise
                    cause = f"the output folder cannot be written ({error.strerror})"
                    raise InputError(str(self.folder), cause, "Choose another with --out.") from None
                yield unfinished / "new"
            except OSError as error:
                if is_full_disk(error):
                    raise self._full(error) from None
                raise

    def scratch(self) -> Path:
        """A private folder among the system's temporary files. It goes with the stage."""
        return Path(tempfile.mkdtemp(prefix=f"deterioration-{self._token}-")).resolve()

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """The system frees the lock of a process that dies, so a killed run never bars the next."""
        made = list(itertools.takewhile(lambda folder: not folder.exists(), (self.folder, *self.folder.parents)))
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.folder / _LOCK)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            mend = "Wait until it ends, or choose another folder with --out."
            raise InputError(str(self.folder), "another run is writing to this folder", mend) from None
        try:
            yield
        finally:
            with suppress(OSError):  # while it is held; Windows refuses that, and there the library removes it
                (self.folder / _LOCK).unlink()
            lock.release()
            with suppress(OSError):
                for folder in made:
                    folder.rmdir()  # only if the run left it empty

    def _full(self, error: OSError) -> InputError:
        temporary = Path(tempfile.gettempdir())
        mend = "Earlier output is as it was. Free some space, or "
        if shutil.disk_usage(temporary).free < shutil.disk_usage(next(_existing(self.folder))).free:
            cause = f"the disk of temporary files is full ({error.strerror})"
            return InputError(str(temporary), cause, mend + "name a folder on another disk in TMPDIR.")
        return InputError(str(self.folder), f"the disk is full ({error.strerror})", mend + "choose another with --out.")

    def publish(self, stage: Path, inputs: Collection[Path], all_tables: bool, settings: bytes = b"") -> Published:
        """Move the staged files in. With `results.json`, the `settings` tell one edition of the results from another.

        Files of ours that this run's products no longer include are removed, unless the user has edited them.
        """
        read, published = {path.resolve() for path in inputs}, Published()
        for name in _files(stage):
            if part_of(name) == "attachments" and (self.folder / name).resolve() in read:
                other = next(n for n in _variants(name, "new") if self._is_free(n, read) and not (stage / n).exists())
                (stage / name).rename(stage / other)
                published.diverted[name] = other
        new = {name: _digest(stage / name) for name in _files(stage)}
        self.check(new, inputs)
        replaced = {each for name in new for each in (part_of(name), *_OUTDATES.get(part_of(name), ()))}
        replaced = replaced | {"tables"} if all_tables else replaced - {"tables"}
        present = {name: old for name, old in self._ours.items() if (self.folder / name).is_file()}
        outdated = [name for name in present if name in new or part_of(name) in replaced]
        untouched = {name for name in outdated if _digest(self.folder / name) == present[name]}
        stale = [name for name in untouched - set(new) if (self.folder / name).resolve() not in read]
        kept = {name: old for name, old in present.items() if name not in new and name not in stale}
        # Without results.json nothing shows that the other files agree with these.
        edition = hashlib.sha256(new.get("results.json", self._token).encode() + settings).hexdigest()[:16]
        editions = {name: self._editions.get(name, "") for name in kept} | dict.fromkeys(new, edition)
        published.older = [name for name in kept if editions[name] != edition and name not in published.diverted]
        published.edited = {name: self._aside(name) for name in new if name in present and name not in untouched}
        manifest = json.dumps({"files": kept | new, "editions": editions}, indent=1)
        (stage / MANIFEST).write_text(manifest, encoding="utf-8")
        self._swap(stage, {MANIFEST: _digest(stage / MANIFEST)} | new, stale, published.edited)
        published.edited = self._rescued | published.edited
        return published

    def _is_free(self, name: str, read: Collection[Path]) -> bool:
        path = self.folder / name
        return path.resolve() not in read and (name in self._ours or not path.exists())

    def _aside(self, name: str) -> str:
        return next(other for other in _variants(name, "edited") if not (self.folder / other).exists())

    def _swap(self, stage: Path, incoming: dict[str, str], outgoing: list[str], edited: dict[str, str]) -> None:
        """After a fault or a kill at any point here, `_clear` finds the journal and puts the earlier output back."""
        journal, old = stage.parent / _JOURNAL, stage.parent / "old"
        moves = [(self.folder / name, self.folder / other) for name, other in edited.items()]
        moves += [(self.folder / name, old / name) for name in (*incoming, *outgoing) if name not in edited]
        moves = [move for move in moves if move[0].exists()] + [(stage / name, self.folder / name) for name in incoming]
        try:
            journal.write_text(json.dumps({"incoming": incoming, "edited": edited}), encoding="utf-8")
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                source.replace(target)
            journal.unlink()
        except OSError as error:
            raise (error if is_full_disk(error) else _held(error, self.folder)) from None
        self._prune(outgoing)

    def _clear(self, unfinished: Path) -> None:
        """Undo what a run left half published, and remove its working files. It is safe to repeat."""
        try:
            journal = json.loads((unfinished / _JOURNAL).read_text(encoding="utf-8"))
        except (FileNotFoundError, NotADirectoryError, ValueError):  # no file had moved yet, or all had
            pass
        else:
            try:
                self._undo(unfinished, journal["incoming"], journal["edited"])
            except OSError as error:
                raise _held(error, self.folder) from None
            (unfinished / _JOURNAL).unlink()
        token = unfinished.name.removeprefix(_UNFINISHED)
        for folder in (*Path(tempfile.gettempdir()).glob(f"deterioration-{token}-*"), unfinished):
            shutil.rmtree(folder, ignore_errors=True)

    def _undo(self, unfinished: Path, incoming: dict[str, str], edited: dict[str, str]) -> None:
        def put_back(source: Path, name: str) -> None:
            if (self.folder / name).exists():  # the user has written it since
                self._rescued[name] = self._aside(name)
                (self.folder / name).replace(self.folder / self._rescued[name])
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            source.replace(self.folder / name)

        moved_in = [name for name in incoming if self._inside(name) and not (unfinished / "new" / name).exists()]
        for name in moved_in:
            if (self.folder / name).is_file():
                if _digest(self.folder / name) == incoming[name]:
                    (self.folder / name).replace(unfinished / "new" / name)
                else:
                    self._rescued[name] = self._aside(name)
                    (self.folder / name).replace(self.folder / self._rescued[name])
            (unfinished / "new" / name).touch()  # so that a repeat passes it by
        for name in _files(unfinished / "old"):
            put_back(unfinished / "old" / name, name)
        for name, other in edited.items():
            if self._inside(name) and self._inside(other) and (self.folder / other).is_file():
                put_back(self.folder / other, name)
        self._prune(moved_in)

    def _prune(self, names: Collection[str]) -> None:
        for folder in sorted({folder for name in names for folder in Path(name).parents[:-1]}, reverse=True):
            with suppress(OSError):
                (self.folder / folder).rmdir()  # only if our files were all that it held


def _files(folder: Path) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in sorted(folder.rglob("*")) if path.is_file()]


def _existing(path: Path) -> Iterator[Path]:
    return (folder for folder in (path.resolve(), *path.resolve().parents) if folder.exists())


def _variants(name: str, word: str) -> Iterator[str]:
    """plan-edited.xlsx, plan-edited-2.xlsx and so on."""
    path = Path(name)
    for number in itertools.count(1):
        yield path.with_stem(f"{path.stem}-{word}" + (f"-{number}" if number > 1 else "")).as_posix()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _held(error: OSError, place: Path) -> InputError:
    cause = f"it cannot be replaced ({error.strerror})"
    return InputError(str(error.filename or place), cause, "Close it if it is open.")
