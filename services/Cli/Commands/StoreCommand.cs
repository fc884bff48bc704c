using System.CommandLine;
using Google.Protobuf;
using Sojourn.Client;

namespace Sojourn.Cli;

/// <summary>A command that opens the store, asks it something and prints the answer.</summary>
internal abstract class StoreCommand : Command
{
    private Option<string>? format;

    protected StoreCommand(string name, string description)
        : base(name, description) { }

    /// <summary>Adds the options that every such command has, after its own, and sets what it does.</summary>
    protected void Run(Func<ParseResult, Peers, CancellationToken, Task> action, bool offersJson = true)
    {
        format = offersJson ? this.Choice("--format", "How to print the result.", "table", "json") : null;
        var storing = new StoreOptions(this);
        SetAction(
            async (parsed, cancellation) =>
            {
                await using var backend = await Backend.OpenAsync(storing.Read(parsed), cancellation);
                await action(parsed, backend.Peers, cancellation);
            }
        );
    }

    protected bool WantsJson(ParseResult parsed) => parsed.GetValue(format!) is "json";

    /// <summary>Prints the answer as JSON if that was asked for, and otherwise as text.</summary>
    protected void Print(ParseResult parsed, IMessage message, Func<string> text)
    {
        if (WantsJson(parsed))
            Output.Json(message);
        else
            Output.Result(text());
    }

    protected Option<string> TrialOption()
    {
        var trial = this.Text("--trial", "NAME", "The trial's name.");
        trial.Required = true;
        return trial;
    }
}
