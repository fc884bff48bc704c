using System.CommandLine;
using System.Globalization;
using Google.Protobuf.WellKnownTypes;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Reports;
using Sojourn.Text;

namespace Sojourn.Cli;

internal sealed class SnapshotCommand : StoreCommand
{
    private readonly Option<string> trial;
    private readonly Option<string> asOf;
    private readonly Option<string> cutOff;
    private readonly Option<string> label;

    public SnapshotCommand()
        : base("snapshot", "Freeze a trial: now, as it was known at an earlier moment, or at a clinical cut-off date.")
    {
        trial = TrialOption();
        asOf = this.Text(
            "--as-of",
            "TIME",
            "Only what had been recorded by then, such as 2026-03-04T17:00:00Z. UTC unless it names an offset."
        );
        cutOff = this.Text("--cut-off", "DATE", "Only what had happened by the end of that day, such as 2026-03-04.");
        label = this.Text(
            "--label",
            "TEXT",
            "A name such as \"interim 2\", which --snapshot takes in place of the id."
        );
        Run(RunAsync);
    }

    private async Task RunAsync(ParseResult parsed, Peers peers, CancellationToken cancellation)
    {
        var snapshot = await peers.SnapshotAsync(
            new()
            {
                Trial = parsed.GetRequiredValue(trial),
                AsOf = parsed.GetValue(asOf) is { } text ? ParseMoment(text) : null,
                CutOff = parsed.GetValue(cutOff) ?? "",
                Label = parsed.GetValue(label) ?? "",
                Actor = Backend.Actor,
            },
            cancellation
        );
        Print(parsed, snapshot, () => Describe(snapshot));
        if (snapshot.PatientsLeftOut == 0)
            return;

        var findings = await peers.FindingsAsync(snapshot.Trial, snapshot.Position, cancellation);
        Output.Warn([$"The snapshot leaves out {Names.Count(snapshot.PatientsLeftOut, "patient")}."]);
        var causes = findings.Where(finding => !finding.Doubt);
        Output.Warn(causes.Select(finding => $"Patient {finding.PatientId} is left out: {finding.Cause}."));
    }

    private static string Describe(V1.Snapshot snapshot) =>
        $"{Listings.Snapshots([snapshot]).ToText()}\n"
        + $"Snapshot  {snapshot.SnapshotId}\n"
        + $"Chain     {snapshot.ChainHash}\n";

    private static Timestamp ParseMoment(string text)
    {
        // TryParse alone would also take a date without a time, and guess at the order of one such as 03/04/2026.
        var isIsoDateAndTime = text.Length > 10 && text[4] == '-' && text[7] == '-' && text[10] is 'T' or ' ';
        var culture = CultureInfo.InvariantCulture;
        if (isIsoDateAndTime && DateTimeOffset.TryParse(text, culture, DateTimeStyles.AssumeUniversal, out var moment))
            return moment.ToTimestamp();
        throw new InputException($"--as-of must be a date and a time, such as 2026-03-04T17:00:00Z, not '{text}'.");
    }
}
