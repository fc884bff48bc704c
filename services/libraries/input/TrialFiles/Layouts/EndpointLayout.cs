using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>
/// One row for each patient and endpoint, with a time and a status, as in R's survival::colon. Each
/// --enters STATE=ENDPOINT[:VALUE/VALUE…] names an endpoint, and the statuses that are its event.
/// </summary>
internal sealed class EndpointLayout
{
    private readonly Reading reading;
    private readonly PatientRows source;
    private readonly TrialClock clock;
    private readonly Milestones milestones;
    private readonly int endpointColumn;
    private readonly int timeColumn;
    private readonly Endpoint[] endpoints;

    public EndpointLayout(Reading reading)
    {
        this.reading = reading;
        source = reading.Source;
        endpointColumn = reading.UseRole("endpoint", "the endpoint");
        timeColumn = reading.UseRole("time", "the time");
        var statusColumn = reading.UseRole("status", "whether the event happened");
        var present = new ColumnValues(source.Table, endpointColumn);
        var enters = reading.Options.Enters;
        if (enters.Count == 0)
        {
            throw new InputException(
                $"{source.Table.Name} has a row for each endpoint, and '{present.Name}' has {present.Listed()}. "
                    + $"Say which state each leads to, as in "
                    + $"{OptionSyntax.Line("--enters", $"death={present.All.LastOrDefault()}")}."
            );
        }

        clock = reading.StartClock(timeColumn);
        milestones = new(reading, "event-free", enters);
        Endpoint Resolve(EntrySource entry, int state)
        {
            var parts = present.Matching(entry.Source).Length > 0 ? [entry.Source] : entry.Source.Split(':', 2);
            var spellings = present.Require(parts[0], '/', $"--enters {entry.State}={entry.Source}");
            var status = new StatusColumn(
                reading,
                statusColumn,
                entry.State,
                parts.ElementAtOrDefault(1),
                $"{entry.State}={parts[0]}:"
            );
            return new(parts[0], spellings, state, status);
        }

        endpoints = [.. enters.Zip(milestones.States, Resolve)];
    }

    public void Read()
    {
        List<Milestone> found = [];
        foreach (var patient in reading.Patients())
        {
            found.Clear();
            foreach (var endpoint in endpoints)
            {
                if (Read(patient, endpoint) is { } milestone)
                    found.Add(milestone);
            }

            if (found.Count == endpoints.Length)
                milestones.Add(source.Ids[patient], source[patient][0], found, found.Max(milestone => milestone.Time));
        }

        foreach (var endpoint in endpoints)
            endpoint.Status.Finish(otherwise: "censored");
        milestones.Finish(layoutDefault: EarlyCensoring.Continue);
    }

    /// <summary>Null after a fault.</summary>
    private Milestone? Read(int patient, Endpoint endpoint)
    {
        var spellings = endpoint.Spellings.GetAlternateLookup<ReadOnlySpan<char>>();
        if (
            source.SingleRow(
                patient,
                row => spellings.Contains(source.Table[row, endpointColumn]),
                $"the endpoint {endpoint.Name}"
            )
            is not { } row
        )
        {
            return null;
        }
        var hasTime = clock.TryRead(row, timeColumn, out var time);
        if (!endpoint.Status.TryRead(row, out var happened) || !hasTime)
            return null;
        endpoint.Status.Observe(time, happened);
        return new(time, endpoint.State, happened ? Outcome.Entered : Outcome.Censored, row);
    }

    private sealed record Endpoint(string Name, HashSet<string> Spellings, int State, StatusColumn Status);
}
