"""How this catalogue is indexed."""

import codecs
from dataclasses import asdict, dataclass, field, fields

from sqlalchemy import select
from sqlalchemy.orm import Session

from indexer.plan.recipe import Recipe
from indexer.plan.stages import DEFAULT_RECIPE, STAGES
from models.errors import SabiError
from models.tables import Setting


@dataclass(frozen=True)
class Settings:
    excluded: list[str] = field(default_factory=list)
    """Patterns for files and folders to leave out."""
    tag_encoding: str | None = None
    """The code page of tags and cue sheets that are not Unicode; None guesses it for each file."""
    methods: dict[str, str] = field(default_factory=dict)
    """The stages that use another method than their default."""

    @property
    def recipe(self) -> Recipe:
        named = {
            name: method
            for name, stage in STAGES.items()
            for method in stage.methods
            if method.name == self.methods.get(name)
        }
        return Recipe(DEFAULT_RECIPE.methods | named)


def load_settings(session: Session) -> Settings:
    chosen = select(Setting.name, Setting.value).where(Setting.name.in_([one.name for one in fields(Settings)]))
    return Settings(**dict(session.execute(chosen).all()))


def save_settings(session: Session, settings: Settings) -> None:
    for name, value in asdict(settings).items():
        session.merge(Setting(name=name, value=value))


def choose_methods(chosen: dict[str, str], choice: str) -> dict[str, str]:
    """Apply `STAGE=NAME` to the choices so far. NAME may be `paper` or `default`, which alone mean every stage."""
    stage, _, name = choice.rpartition("=")
    offered = {one.name: [method.name for method in one.methods] for one in STAGES.values() if len(one.methods) > 1}
    if (stage and stage not in offered) or name not in ("paper", "default", *offered.get(stage, ())):
        listed = "; ".join(f"{stage}={'|'.join(names)}" for stage, names in offered.items())
        raise SabiError(f"There is no method “{choice}”. Give paper, default, or one of: {listed}.")
    for one in [stage] if stage else offered:
        chosen = chosen | {one: offered[one][-1] if name == "paper" else name}
    return {stage: name for stage, name in chosen.items() if name != "default"}


def code_page(name: str) -> str | None:
    """The canonical name of a text encoding, or None for `auto`."""
    if name.lower() == "auto":
        return None
    try:
        if b"Title 1".decode(name, "replace") == "Title 1":
            return codecs.lookup(name).name
    except (LookupError, ValueError):
        pass
    raise SabiError(f"“{name}” is not a code page. Try cp932 (Shift-JIS), cp1251, gbk, cp1252 or auto.")
