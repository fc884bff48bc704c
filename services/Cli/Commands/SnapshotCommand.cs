using System.Globalization;
using Google.Protobuf.WellKnownTypes;
using Sojourn.Client;
using Sojourn.Estimation;
using Sojourn.Reports;
using Sojourn.Text;

namespace Sojourn.Cli;

internal sealed class SnapshotCommand : StoreCommand
{
    public SnapshotCommand()
        : base("snapshot", "Freeze a trial: now, as it was known at an earlier moment, or at a clinical cut-off date.")
    {
        var trial = TrialOption();
        var asOf = this.Text(
            "--as-of",
            "TIME",
            "Only what had been recorded by then, such as 2026-03-04T17:00:00Z. UTC unless it names an offset."
        );
        var cutOff = this.Text(
            "--cut-off",
            "DATE",
            "Only what had happened by the end of that day, such as 2026-03-04."
        );
        var label = this.Text(
            "--label",
            "TEXT",
            "A name such as \"interim 2\", which --snapshot takes in place of the id."
        );
        Run(
            async (parsed, peers, cancellation) =>
            {
                var snapshot = await peers.SnapshotAsync(
                    new()
                    {
                        Trial = parsed.GetRequiredValue(trial),
                        AsOf = Moment(parsed.GetValue(asOf)),
                        CutOff = parsed.GetValue(cutOff) ?? "",
                        Label = parsed.GetValue(label) ?? "",
                        Actor = Backend.Actor,
                    },
                    cancellation
                );
                Print(parsed, snapshot, () =>
                    $"{Listings.Snapshots([snapshot]).ToText()}\nSnapshot  {snapshot.SnapshotId}\nChain     {snapshot.ChainHash}\n"
                );
                if (snapshot.PatientsLeftOut > 0)
                    Output.Warn(
                        (await peers.FindingsAsync(snapshot.Trial, snapshot.Position, cancellation))
                            .Select(finding => $"Patient {finding.PatientId} is left out: {finding.Cause}.")
                            .Prepend($"The snapshot leaves out {Names.Count(snapshot.PatientsLeftOut, "patient")}.")
                    );
            }
        );
    }

    private static Timestamp? Moment(string? text) =>
        text is null ? null
        : text is [_, _, _, _, '-', _, _, '-', _, _, 'T' or ' ', ..]
        && DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var moment)
            ? moment.ToTimestamp()
        : throw new InputException($"--as-of must be a date and a time, such as 2026-03-04T17:00:00Z, not '{text}'.");
}
