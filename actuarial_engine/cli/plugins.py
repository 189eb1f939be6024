"""`actuarial plugins`."""

from actuarial_engine.cli.options import DatabaseOption, Format, FormatOption, PluginsOption, command_group
from actuarial_engine.cli.study import load_plugins
from actuarial_engine.cli.terminal import show
from actuarial_engine.report.listing import Listing

plugins = command_group("See, scaffold and verify plugins.")


@plugins.command("list")
def list_plugins(
    folders: PluginsOption = None, output_format: FormatOption = Format.TABLE, db: DatabaseOption = None
) -> None:
    """List the plugins found, with their parameters or options and where each comes from."""
    rows = []
    for plugin in sorted(load_plugins(folders).plugins, key=lambda plugin: (plugin.kind, plugin.name)):
        settings = getattr(plugin.implementation, "declared", None) or getattr(
            plugin.implementation, "model_fields", {}
        )
        rows.append(
            (plugin.kind, plugin.name, ", ".join(settings), plugin.summary, plugin.origin, plugin.version)
        )
    if output_format is Format.TABLE:
        short = [
            (*row, origin if version.startswith("sha256:") else version) for *row, origin, version in rows
        ]
        show(Listing(("kind", "name", "parameters", "summary", "from"), short))
    else:
        show(Listing(("kind", "name", "parameters", "summary", "origin", "version"), rows), output_format)
