"""`perdure compile`."""

from perdure.errors import InputError


def compile_() -> None:
    """Compile the simulator now, as for an image.

    \b
    Examples:
      perdure compile
      XDG_CACHE_HOME=/opt/cache perdure compile
    """
    from perdure.simulation.common.compiling import cache
    from perdure.simulation.common.compiling.declaring import ENGINES, whole_engine
    from perdure.simulation.common.compiling.loading import compile_and_store

    wanted = set(map(whole_engine, ENGINES))
    for parts in sorted(wanted, key=lambda parts: parts.value) if cache.writable_folder() else ():
        compile_and_store(parts)
    folder = cache.writable_folder()
    if not wanted <= {parts for parts, _ in cache.stored()}:
        raise InputError("the cache cannot be written; set XDG_CACHE_HOME to a folder with room")
    print("The simulator is compiled" + (f", and kept in {folder.parent}." if folder else "."))
