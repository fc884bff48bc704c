using Google.Protobuf.Collections;
using Sojourn.Estimation;
using Sojourn.Messages;
using Sojourn.Text;
using Kind = Sojourn.V1.TrialEvent.FactOneofCase;

namespace Sojourn.Ledger;

/// <summary>
/// What an event must be by itself. How it fits with the patient's others is a matter of findings, since those may not
/// have arrived yet.
/// </summary>
public static class EventChecks
{
    /// <summary>
    /// The most characters in a reason or a value. Neither may have a NUL, which PostgreSQL cannot store.
    /// </summary>
    private const int LongestText = 10_000;

    /// <summary>
    /// The form in which an event is stored and compared: trimmed, without missing values, and with one zero.
    /// </summary>
    public static V1.TrialEvent Canonical(V1.TrialEvent? sent)
    {
        var canonical = sent?.Clone() ?? new();
        canonical.PatientId = canonical.PatientId.Trim();
        canonical.Reason = canonical.Reason.Trim();
        canonical.ClearMatchCase();

        // Adding 0 turns −0 into 0.
        canonical.Entered?.Time += 0.0;
        canonical.Seen?.Time += 0.0;
        canonical.Visited?.Time += 0.0;
        canonical.Measured?.Time += 0.0;
        if (EventKinds.ValuesOf(canonical) is { } values)
            Trim(values);
        return canonical;
    }

    /// <summary>Why an event cannot be recorded; null if it can.</summary>
    public static string? Fault(V1.TrialEvent sent, V1.TrialDefinition? definition)
    {
        if (Names.Fault(sent.EventId) is { } idFault)
            return $"The event's id {idFault}.";
        if (ReasonFault(sent.Reason) is { } reasonFault)
            return reasonFault;
        if (sent.FactCase == Kind.Defined)
            return DefiningEventFault(sent, definition);
        if (sent.FactCase == Kind.Erased)
            return "An erasure cannot be sent as an event. Ask for it with `sojourn erase`.";

        if (definition is null)
            return "The trial is not defined yet. Record its definition first.";
        if (Names.Fault(sent.PatientId) is { } patientFault)
            return $"The patient's id {patientFault}.";
        if (sent.Replaces is not "" && !IsValidCorrection(sent))
            return "A correction or retraction needs a reason, and the id of another event.";
        return sent.FactCase switch
        {
            Kind.Enrolled => EnrolmentFault(sent.Enrolled, definition),
            Kind.Entered => TimeFault(sent.Entered.Time) ?? StateFault(sent.Entered.State, definition),
            Kind.Seen => TimeFault(sent.Seen.Time),
            Kind.Visited => TimeFault(sent.Visited.Time) ?? VisitFault(sent.Visited, definition),
            Kind.Measured => TimeFault(sent.Measured.Time) ?? MeasurementFault(sent.Measured, definition),
            Kind.Retracted => sent.Replaces is "" ? "A retraction must name the event that it withdraws." : null,
            _ => "The event has no fact, or one that this version of Sojourn does not know.",
        };
    }

    public static string? ReasonFault(string reason) =>
        IsStorable(reason) ? null : $"A reason can have {LongestText:N0} characters, and no NUL.";

    /// <summary>Returns the reason without the space around it.</summary>
    /// <param name="what">What needs the reason, as the start of a sentence.</param>
    /// <exception cref="InputException">There is none, or it cannot be stored.</exception>
    public static string RequireReason(string reason, string what)
    {
        if (reason.Trim() is "")
            throw new InputException($"{what} needs a reason.");
        return ReasonFault(reason) is { } fault ? throw new InputException(fault) : reason.Trim();
    }

    /// <summary>How a new definition changes what an earlier one said. Adding to it is no change.</summary>
    public static IEnumerable<string> Changes(V1.TrialDefinition before, V1.TrialDefinition after)
    {
        var keptStates = after.States.Where(before.States.Contains);
        if (!keptStates.SequenceEqual(before.States))
            yield return $"the states change from {StateList(before)} to {StateList(after)}";

        var droppedColumns = before.Columns.Except(after.Columns).ToArray();
        if (droppedColumns.Length > 0)
            yield return $"the columns {Names.List(droppedColumns)} are dropped";
        var droppedLater = before.LaterColumns.Except(after.LaterColumns).ToArray();
        if (droppedLater.Length > 0)
            yield return $"the later columns {Names.List(droppedLater)} are dropped";
        var droppedConfounders = before.Confounders.Except(after.Confounders).ToArray();
        if (droppedConfounders.Length > 0)
            yield return $"the columns {Names.List(droppedConfounders)} are no longer confounders";

        // Either way, the times that are recorded come to mean something else.
        var nowExact = before.SeenAtVisits.Except(after.SeenAtVisits).ToArray();
        if (nowExact.Length > 0)
            yield return $"the states {Names.List(nowExact)} are no longer seen only at visits";
        var noLongerExact = after.SeenAtVisits.Except(before.SeenAtVisits).Intersect(StateNames(before)).ToArray();
        if (noLongerExact.Length > 0)
            yield return $"the states {Names.List(noLongerExact)} are now seen only at visits";
        if (before.TimeUnit is not "" && after.TimeUnit != before.TimeUnit)
            yield return $"the time unit changes from {before.TimeUnit} to '{after.TimeUnit}'";
        if (before.EnrolmentColumn is not "" && after.EnrolmentColumn != before.EnrolmentColumn)
        {
            yield return "the column of enrolment dates changes "
                + $"from '{before.EnrolmentColumn}' to '{after.EnrolmentColumn}'";
        }
    }

    public static string? DefinitionFault(V1.TrialDefinition definition)
    {
        var stateNames = StateNames(definition);
        if (stateNames.Length is < 2 or > TrialDefinitions.MostStates || !AreDistinctNames(stateNames))
            return $"A trial needs from 2 to {TrialDefinitions.MostStates} states, each with a name of its own.";
        if (definition.Columns.Count > TrialDefinitions.MostColumns || !AreDistinctNames(definition.Columns))
            return $"A trial can have {TrialDefinitions.MostColumns} columns, each with a name of its own.";
        if (definition.TimeUnit is not "" && TimeUnits.Days(definition.TimeUnit) is null)
            return TimeUnits.Requirement;
        if (definition.EnrolmentColumn is not "" && !definition.Columns.Contains(definition.EnrolmentColumn))
            return $"The column of enrolment dates, '{definition.EnrolmentColumn}', is not among the columns.";
        if (definition.SeenAtVisits.Except(stateNames).FirstOrDefault() is { } unknown)
        {
            return $"The state {Respellings.Quoted(unknown)} is to be seen at visits, but the trial has no such state. "
                + Names.Choices(stateNames, unknown);
        }

        if (!AreDistinctNames(definition.SeenAtVisits))
            return "A state is listed twice among those that are seen at visits.";
        if (definition.LaterColumns.Count > TrialDefinitions.MostColumns || !AreDistinctNames(definition.LaterColumns))
            return $"A trial can have {TrialDefinitions.MostColumns} later columns, each with a name of its own.";
        if (definition.LaterColumns.Intersect(definition.Columns).FirstOrDefault() is { } shared)
            return $"The column '{shared}' cannot be both a baseline column and a later one.";
        if (!AreDistinctNames(definition.Confounders) || definition.Confounders.Except(definition.Columns).Any())
            return "Each confounder must be one of the baseline columns, and be listed once.";
        return null;
    }

    private static void Trim(MapField<string, string> values)
    {
        foreach (var (column, value) in values.ToArray())
        {
            var trimmed = value.Trim();
            if (trimmed is "")
                values.Remove(column);
            else
                values[column] = trimmed;
        }
    }

    private static bool IsStorable(string text) => text.Length <= LongestText && !text.Contains('\0');

    private static bool IsValidCorrection(V1.TrialEvent sent) =>
        sent.Reason is not "" && sent.Replaces != sent.EventId && Names.Fault(sent.Replaces) is null;

    private static bool AreDistinctNames(IReadOnlyCollection<string> names) =>
        names.All(name => Names.Fault(name) is null) && names.Distinct().Count() == names.Count;

    private static string[] StateNames(V1.TrialDefinition definition) =>
        [.. definition.States.Select(state => state.Name)];

    private static string StateList(V1.TrialDefinition definition) =>
        string.Join(", ", definition.States.Select(state => state.Name + (state.Absorbing ? " (absorbing)" : "")));

    private static string? DefiningEventFault(V1.TrialEvent sent, V1.TrialDefinition? earlier)
    {
        if (sent.PatientId is not "" || sent.Replaces is not "")
            return "A definition is for the whole trial: it names no patient and replaces no event.";
        if (DefinitionFault(sent.Defined) is { } fault)
            return fault;
        if (earlier is null || sent.Reason is not "")
            return null;

        var change = Changes(earlier, sent.Defined).FirstOrDefault();
        return change is null ? null : $"The definition needs a reason, because {change}.";
    }

    private static string? EnrolmentFault(V1.Enrolment enrolment, V1.TrialDefinition definition)
    {
        if (StateFault(enrolment.State, definition) is { } stateFault)
            return stateFault;
        foreach (var (column, value) in enrolment.Baseline)
        {
            if (definition.LaterColumns.Contains(column))
                return $"The column '{column}' is known only after enrolment. Send it in a 'measured' event.";
            if (ValueFault(column, value, definition.Columns, "column") is { } valueFault)
                return valueFault;
            if (column == definition.EnrolmentColumn && CutOff.Day(value) is null)
                return $"The value of '{column}' must be a date such as 2021-03-04.";
        }

        return null;
    }

    private static string? VisitFault(V1.Visit visit, V1.TrialDefinition definition)
    {
        var hasState = visit.State is not "";
        if (hasState == visit.Unchanged)
            return "A visit needs either the state that was seen, or 'unchanged', and not both.";
        return hasState ? StateFault(visit.State, definition) : null;
    }

    private static string? MeasurementFault(V1.Measurement measurement, V1.TrialDefinition definition)
    {
        if (definition.LaterColumns is [])
            return "The trial has no later columns. Record a definition that lists them first.";
        foreach (var (column, value) in measurement.Values)
        {
            if (definition.Columns.Contains(column))
                return $"The column '{column}' is a baseline column. To change its value, correct the enrolment.";
            if (ValueFault(column, value, definition.LaterColumns, "later column") is { } valueFault)
                return valueFault;
        }

        return null;
    }

    private static string? TimeFault(double time)
    {
        if (double.IsNaN(time))
            return "The time is null or NaN, which is not a time since enrolment. Send the event once it is known.";
        if (double.IsInfinity(time) || time < 0)
            return $"The time {NumberText.Exact(time)} is not a time since enrolment.";
        return null;
    }

    private static string? StateFault(string state, V1.TrialDefinition definition)
    {
        if (definition.States.Any(known => known.Name == state))
            return null;
        return $"The trial has no such state. {Names.Choices(StateNames(definition), state)}";
    }

    /// <param name="kind">What a message calls the columns.</param>
    private static string? ValueFault(string column, string value, IReadOnlyList<string> columns, string kind)
    {
        if (!columns.Contains(column))
        {
            var shortened = column[..Math.Min(column.Length, Names.LongestName)];
            return $"The trial has no {kind} '{shortened}'. {Names.Choices(columns, column)}";
        }

        if (!IsStorable(value))
            return $"The value of '{column}' is longer than {LongestText:N0} characters, or has a NUL.";
        return null;
    }
}
