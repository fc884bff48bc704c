using Sojourn.Estimation;
using Sojourn.Text;
using Fact = Sojourn.V1.TrialEvent.FactOneofCase;

namespace Sojourn.Ledger;

/// <summary>What an event must be by itself. How it fits with the patient's others is a matter of findings, since those may not have arrived yet.</summary>
public static class EventChecks
{
    private const int LongestText = 10_000;

    /// <summary>The form in which an event is stored and compared: trimmed, without missing values, and with one zero.</summary>
    public static V1.TrialEvent Canonical(V1.TrialEvent? sent)
    {
        var canonical = sent?.Clone() ?? new();
        (canonical.PatientId, canonical.Reason) = (canonical.PatientId.Trim(), canonical.Reason.Trim());
        canonical.Entered?.Time += 0.0;
        canonical.Seen?.Time += 0.0;
        foreach (var (column, value) in canonical.Enrolled?.Baseline.ToArray() ?? [])
        {
            if ((canonical.Enrolled!.Baseline[column] = value.Trim()) is "")
                canonical.Enrolled.Baseline.Remove(column);
        }

        return canonical;
    }

    /// <summary>Why an event cannot be recorded; null if it can.</summary>
    public static string? Fault(V1.TrialEvent sent, V1.TrialDefinition? definition)
    {
        if (Names.Fault(sent.EventId) is { } idFault)
            return $"The event's id {idFault}.";
        if (ReasonFault(sent.Reason) is { } reasonFault)
            return reasonFault;
        if (sent.FactCase == Fact.Defined)
        {
            return sent.PatientId + sent.Replaces is not ""
                ? "A definition is for the whole trial: it names no patient and replaces no event."
                : DefinitionFault(sent.Defined)
                    ?? (
                        definition is not null
                        && sent.Reason is ""
                        && Changes(definition, sent.Defined).FirstOrDefault() is { } change
                            ? $"The definition needs a reason, because {change}."
                            : null
                    );
        }

        if (definition is null)
            return "The trial is not defined yet. Record its definition first.";
        if (Names.Fault(sent.PatientId) is { } patientFault)
            return $"The patient's id {patientFault}.";
        if (
            sent.Replaces is not ""
            && (sent.Reason is "" || sent.Replaces == sent.EventId || Names.Fault(sent.Replaces) is not null)
        )
            return "A correction or retraction needs a reason, and the id of another event.";
        return sent.FactCase switch
        {
            Fact.Enrolled => StateFault(sent.Enrolled.State, definition)
                ?? sent.Enrolled.Baseline.Select(value => ValueFault(value.Key, value.Value, definition))
                    .FirstOrDefault(fault => fault is not null),
            Fact.Entered => TimeFault(sent.Entered.Time) ?? StateFault(sent.Entered.State, definition),
            Fact.Seen => TimeFault(sent.Seen.Time),
            Fact.Retracted => sent.Replaces is "" ? "A retraction must name the event that it withdraws." : null,
            _ => "The event has no fact, or one that this version of Sojourn does not know.",
        };
    }

    public static string? ReasonFault(string reason) =>
        reason.Length > LongestText || reason.Contains('\0')
            ? $"A reason can have {LongestText:N0} characters, and no NUL."
            : null;

    /// <summary>How a new definition changes what an earlier one said. Adding to it is no change.</summary>
    public static IEnumerable<string> Changes(V1.TrialDefinition before, V1.TrialDefinition after)
    {
        static string States(V1.TrialDefinition definition) =>
            string.Join(", ", definition.States.Select(state => state.Name + (state.Absorbing ? " (absorbing)" : "")));
        if (!after.States.Where(before.States.Contains).SequenceEqual(before.States))
            yield return $"the states change from {States(before)} to {States(after)}";
        if (before.Columns.Except(after.Columns).ToArray() is [_, ..] dropped)
            yield return $"the columns {Names.List(dropped)} are dropped";
        if (before.TimeUnit is not "" && after.TimeUnit != before.TimeUnit)
            yield return $"the time unit changes from {before.TimeUnit} to '{after.TimeUnit}'";
        if (before.EnrolmentColumn is not "" && after.EnrolmentColumn != before.EnrolmentColumn)
            yield return $"the column of enrolment dates changes from '{before.EnrolmentColumn}' to '{after.EnrolmentColumn}'";
    }

    public static string? DefinitionFault(V1.TrialDefinition definition)
    {
        static bool AreNames(IEnumerable<string> names) =>
            names.All(name => Names.Fault(name) is null) && names.Distinct().Count() == names.Count();
        return definition.States.Count is < 2 or > TrialChecks.MostStates
            || !AreNames(definition.States.Select(state => state.Name))
                ? $"A trial needs from 2 to {TrialChecks.MostStates} states, each with a name of its own."
            : definition.Columns.Count > TrialChecks.MostColumns || !AreNames(definition.Columns)
                ? $"A trial can have {TrialChecks.MostColumns} columns, each with a name of its own."
            : definition.TimeUnit is not "" && TimeUnits.Days(definition.TimeUnit) is null ? TimeUnits.Requirement
            : definition.EnrolmentColumn is not "" && !definition.Columns.Contains(definition.EnrolmentColumn)
                ? $"The column of enrolment dates, '{definition.EnrolmentColumn}', is not among the columns."
            : null;
    }

    private static string? TimeFault(double time) =>
        double.IsFinite(time) && time >= 0 ? null : $"The time {NumberText.Exact(time)} is not a time since enrolment.";

    private static string? StateFault(string state, V1.TrialDefinition definition) =>
        definition.States.Any(known => known.Name == state)
            ? null
            : $"The trial has no such state. {Names.Choices([.. definition.States.Select(known => known.Name)], state)}";

    private static string? ValueFault(string column, string value, V1.TrialDefinition definition) =>
        !definition.Columns.Contains(column)
            ? $"The trial has no column '{column[..Math.Min(column.Length, Names.LongestName)]}'. {Names.Choices(definition.Columns, column)}"
        : value.Length > LongestText || value.Contains('\0')
            ? $"The value of '{column}' is longer than {LongestText:N0} characters, or has a NUL."
        : column == definition.EnrolmentColumn && CutOff.Day(value) is null
            ? $"The value of '{column}' must be a date such as 2021-03-04."
        : null;
}
