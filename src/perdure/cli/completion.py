"""The completion scripts. Typer's miss a value after `=`, and in zsh waste the first Tab."""

from contextlib import suppress

# Bash makes the = of --method=ma a word of its own, which Typer takes for the flag's value.
_BASH = """
%(complete_func)s() {
    local IFS=$'\\n' words=("${COMP_WORDS[@]}") at=$COMP_CWORD
    if [[ ${words[at - 1]} == = ]]; then
        at=$((at - 1))
        unset "words[$at]"
    fi
    COMPREPLY=($(env COMP_WORDS="${words[*]}" COMP_CWORD=$at %(autocomplete_var)s=complete_bash $1))
    return 0
}

complete -o default -F %(complete_func)s %(prog_name)s
"""
# Once installed, the file is itself the function that the first Tab calls.
_ZSH = """
#compdef %(prog_name)s

%(complete_func)s() {
  local line="${words[1,$CURRENT]}"
  compset -P 1 '--*='
  eval $(env _TYPER_COMPLETE_ARGS="$line" %(autocomplete_var)s=complete_zsh %(prog_name)s)
}

compdef %(complete_func)s %(prog_name)s
if [[ $funcstack[1] == _%(prog_name)s ]]; then
  %(complete_func)s
fi
"""


def use_own_scripts() -> None:
    """Typer has no public way to do this. Should the private one go, its own scripts will do."""
    with suppress(ImportError):
        from typer._completion_shared import _completion_scripts

        _completion_scripts.update(bash=_BASH, zsh=_ZSH)
