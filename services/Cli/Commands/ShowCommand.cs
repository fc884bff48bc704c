using System.CommandLine;
using Google.Protobuf;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Messages;

namespace Sojourn.Cli;

internal sealed class ShowCommand : Command
{
    private readonly Argument<string> source;
    private readonly ResultOptions showing;
    private readonly StoreOptions storing;

    public ShowCommand()
        : base("show", "Print a stored or saved analysis, its plan or its report.")
    {
        source = this.Operand(
            "ANALYSIS_ID|FILE.json",
            "The analysis's id, or its first 8 or more characters; or a file with what --format json printed."
        );
        showing = new(this);
        storing = new(this);
        SetAction(RunAsync);
    }

    private static V1.Analysis ReadSaved(string path)
    {
        if (!File.Exists(path))
            throw new InputException($"There is no file {path}.");

        var refusal = $"{path} is not an analysis, as `sojourn analyze --format json` prints one.";
        try
        {
            var analysis = V1.Analysis.Parser.ParseJson(File.ReadAllText(path));
            var isWhole =
                analysis is { Rules.Count: > 0, States.Count: > 0, Plan.Cohort: not null, Censoring: not null };
            return isWhole ? EarlierEstimates.FillIn(analysis) : throw new InputException(refusal);
        }
        catch (Exception failure) when (failure is InvalidJsonException or InvalidProtocolBufferException)
        {
            throw new InputException($"{refusal} {failure.Message}");
        }
    }

    private async Task RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        var named = parsed.GetRequiredValue(source);
        if (named.EndsWith(".json", StringComparison.OrdinalIgnoreCase))
        {
            showing.Show(parsed, ReadSaved(named));
            return;
        }

        await using var backend = await Backend.OpenAsync(storing.Read(parsed), cancellation);
        showing.Show(parsed, await backend.Peers.AnalysisAsync(named, cancellation));
    }
}
