using Sojourn.Text;

namespace Sojourn.Ledger;

/// <summary>
/// Compares an event as it was sent with one that is stored. It does not look at the rest of the trial, so a resend is
/// recognised however the trial has grown, and whichever version recorded the first.
/// </summary>
internal static class Respellings
{
    /// <summary>Enough of a value to recognise it by.</summary>
    private const int LongestQuoted = 60;

    public static bool AreOneLabel(string one, string other)
    {
        if (one.Equals(other, StringComparison.OrdinalIgnoreCase))
            return true;
        return NumberText.TryParse(one, out var first) && NumberText.TryParse(other, out var second) && first == second;
    }

    public static string Quoted(string value)
    {
        var start = string.Concat(value.EnumerateRunes().Take(LongestQuoted));
        return start.Length < value.Length ? $"'{start}…'" : $"'{value}'";
    }

    /// <summary>Whether the stored event is the sent one, as it is or as it may have been read.</summary>
    public static bool IsResend(V1.TrialEvent sent, V1.TrialEvent stored)
    {
        var candidate = EventChecks.Canonical(sent);
        if (candidate.FactCase != stored.FactCase)
            return false;

        // A JSON null arrives as NaN, and release 0.1.0 recorded it as time 0.
        if (double.IsNaN(candidate.Entered?.Time ?? candidate.Seen?.Time ?? 0))
        {
            candidate.Entered?.Time = 0;
            candidate.Seen?.Time = 0;
        }

        if (candidate.Entered is { } entry && AreOneLabel(entry.State.Trim(), stored.Entered.State))
            entry.State = stored.Entered.State;
        if (candidate.Enrolled is { } enrolment && IsReadAs(enrolment, stored.Enrolled, sent.MatchCase))
            candidate.Enrolled = stored.Enrolled;
        return candidate.Equals(stored);
    }

    /// <summary>A sentence for each thing that is stored otherwise than it was sent.</summary>
    public static IEnumerable<string> Notes(V1.TrialEvent sent, V1.TrialEvent stored)
    {
        if (sent.PatientId != stored.PatientId)
            yield return $"The patient's id {Quoted(sent.PatientId)} is read as {Quoted(stored.PatientId)}.";
        if (StateOf(sent) != StateOf(stored))
            yield return $"The state {Quoted(StateOf(sent))} is read as {Quoted(StateOf(stored))}.";
        if (sent.Enrolled is null)
            yield break;

        foreach (var (name, value) in sent.Enrolled.Baseline)
        {
            if (StoredColumn(stored.Enrolled, name) is not { } column)
            {
                if (value is not "")
                    yield return $"{Quoted(value)} in the column {Quoted(name)} is read as a missing value.";
                continue;
            }

            if (column != name)
                yield return $"The column {Quoted(name)} is read as '{column}'.";
            if (stored.Enrolled.Baseline[column] is var kept && kept != value)
                yield return $"{Quoted(value)} in the column '{column}' is read as {Quoted(kept)}.";
        }
    }

    private static string StateOf(V1.TrialEvent fact) => fact.Entered?.State ?? fact.Enrolled?.State ?? "";

    private static string? StoredColumn(V1.Enrolment stored, string name)
    {
        if (stored.Baseline.ContainsKey(name))
            return name;
        return stored.Baseline.Keys.FirstOrDefault(column => AreOneLabel(column, name.Trim()));
    }

    private static bool IsReadAs(V1.Enrolment sent, V1.Enrolment stored, bool matchCase)
    {
        HashSet<string> matched = [];
        foreach (var (name, value) in sent.Baseline)
        {
            var column = StoredColumn(stored, name);
            if (column is not null && IsReadAs(value, stored.Baseline[column], matchCase))
                matched.Add(column);
            else if (!MissingText.IsMissing(value))
                return false;
        }

        return matched.Count == stored.Baseline.Count && AreOneLabel(sent.State.Trim(), stored.State);
    }

    private static bool IsReadAs(string sent, string stored, bool matchCase)
    {
        if (sent.Equals(stored, matchCase ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase))
            return true;
        return FormattedNumber.Readings(sent) is [var number]
            && NumberText.TryParse(stored, out var kept)
            && number == kept;
    }
}
