"""The `where` that picks studies by their attributes."""

from collections.abc import Collection, Mapping

from evifuse.frozen import Settings
from evifuse.messages import InputError, as_in_config, did_you_mean, quoted
from evifuse.study_profile import StudyProfile, comparable


def wanted_values(where: Settings) -> dict[str, list[str]]:
    return {
        str(key): [
            as_in_config(one).strip() for one in (values if isinstance(values, list) else [values])
        ]
        for key, values in where.items()
    }


def may_match(study: StudyProfile, wanted: Mapping[str, list[str]]) -> bool:
    """Tell whether none of the study's attributes has another value than is wanted."""
    return all(
        (own := study.attribute(key)) is None or comparable(own) in map(comparable, values)
        for key, values in wanted.items()
    )


def check_where(wanted: Mapping[str, list[str]], studies: Collection[StudyProfile]) -> None:
    """Refuse an attribute or a value that no study has, since it is most likely misspelt."""
    for key, values in wanted.items():
        found = sorted({own for study in studies if (own := study.attribute(key)) is not None})
        if not found:
            keys = sorted({name for study in studies for name in study.attributes})
            raise InputError(
                f"`where` names '{key}', which is an attribute of no study",
                did_you_mean(key, keys) or (f"the attributes are {quoted(keys)}" if keys else ""),
                f"give it to each study, as in `attributes: {{{key}: {values[0]}}}`",
            )
        for value in values:
            if comparable(value) not in map(comparable, found):
                raise InputError(
                    f"`where` asks for {key} = '{value}', which no study has",
                    did_you_mean(value, found),
                    f"found: {quoted(found)}",
                )
