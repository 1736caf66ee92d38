"""A command's help, with its own flags first and those that commands share under their headings."""

from typing import Any

from typer.core import TyperArgument, TyperCommand


class Sectioned(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for each in self.get_params(ctx):
            term, meaning = each.get_help_record(ctx) or ("", "")
            if isinstance(each, TyperArgument):
                sections["Arguments"].append((each.metavar or term, meaning))
            else:
                sections.setdefault(getattr(each, "rich_help_panel", None) or "Options", []).append(
                    (term, meaning)
                )
        for heading, lines in sections.items():
            if lines:
                with formatter.section(heading):
                    formatter.write_dl(lines)
