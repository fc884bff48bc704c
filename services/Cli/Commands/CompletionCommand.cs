using System.CommandLine;

namespace Sojourn.Cli;

internal sealed class CompletionCommand : Command
{
    private const string Bash = $$"""
        # In ~/.bashrc: eval "$(sojourn completion bash)"
        _sojourn() {
          local IFS=$'\n'
          COMPREPLY=($(sojourn {{Completions.Request}} ":${COMP_WORDS[COMP_CWORD]}" "${COMP_WORDS[@]:1:COMP_CWORD-1}"))
        }
        complete -o default -F _sojourn sojourn
        """;

    private const string Zsh = $$"""
        # In ~/.zshrc, after compinit: eval "$(sojourn completion zsh)"
        _sojourn() {
          local -a found=(${(f)"$(sojourn {{Completions.Request}} ":$PREFIX" "${(@)words[2,CURRENT-1]}")"})
          if (( $#found )); then compadd -a found; else _files; fi
        }
        compdef _sojourn sojourn
        """;

    private const string Fish = $$"""
        # In ~/.config/fish/config.fish: sojourn completion fish | source
        function __sojourn_complete
          set -l typed (commandline -ct)
          set -l before (commandline -opc)
          set -e before[1]
          set -l found (sojourn {{Completions.Request}} ":$typed" $before)
          if set -q found[1]; printf '%s\n' $found; else; __fish_complete_path "$typed"; end
        end
        complete -c sojourn -f -a '(__sojourn_complete)'
        """;

    private const string PowerShell = $$"""
        # In $PROFILE: sojourn completion powershell | Out-String | Invoke-Expression
        Register-ArgumentCompleter -Native -CommandName sojourn, sojourn.exe -ScriptBlock {
          param($typed, $command, $cursor)
          $before = @($command.CommandElements | Select-Object -Skip 1 |
            Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { $_.Extent.Text })
          sojourn {{Completions.Request}} ":$typed" @before
        }
        """;

    private static readonly OrderedDictionary<string, string> Scripts = new()
    {
        ["bash"] = Bash,
        ["zsh"] = Zsh,
        ["fish"] = Fish,
        ["powershell"] = PowerShell,
    };

    public CompletionCommand()
        : base("completion", "Print a script that completes commands and options. Its first line says where it goes.")
    {
        var shell = this.Operand("SHELL", "The shell to complete for.").AcceptOnlyFromAmong([.. Scripts.Keys]);
        SetAction(parsed => Output.Result(Scripts[parsed.GetRequiredValue(shell)].ReplaceLineEndings("\n") + '\n'));
    }
}
