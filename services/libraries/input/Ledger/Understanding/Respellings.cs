using Google.Protobuf.Collections;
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

    public static bool AreOneLabel(string one, string other) =>
        one.Equals(other, StringComparison.OrdinalIgnoreCase) || AreSameValue(one, other);

    /// <summary>63 and 63.0 are the same value.</summary>
    public static bool AreSameValue(string one, string? other)
    {
        if (one == other)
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
        if (candidate.Visited is { } visit && AreOneLabel(visit.State.Trim(), stored.Visited.State))
            visit.State = stored.Visited.State;
        if (candidate.Enrolled is { } enrolment && AreOneLabel(enrolment.State.Trim(), stored.Enrolled.State))
            enrolment.State = stored.Enrolled.State;
        if (EventKinds.ValuesOf(candidate) is { } values && EventKinds.ValuesOf(stored) is { } storedValues)
        {
            if (!AreReadAs(values, storedValues, sent.MatchCase))
                return false;
            values.Clear();
            values.Add(storedValues);
        }

        return candidate.Equals(stored);
    }

    /// <summary>A sentence for each thing that is stored otherwise than it was sent.</summary>
    public static IEnumerable<string> Notes(V1.TrialEvent sent, V1.TrialEvent stored)
    {
        if (sent.PatientId != stored.PatientId)
            yield return $"The patient's id {Quoted(sent.PatientId)} is read as {Quoted(stored.PatientId)}.";
        if (StateOf(sent) != StateOf(stored))
            yield return $"The state {Quoted(StateOf(sent))} is read as {Quoted(StateOf(stored))}.";
        if (EventKinds.ValuesOf(sent) is not { } values || EventKinds.ValuesOf(stored) is not { } storedValues)
            yield break;

        foreach (var (name, value) in values)
        {
            if (StoredColumn(storedValues, name) is not { } column)
            {
                if (value is not "")
                    yield return $"{Quoted(value)} in the column {Quoted(name)} is read as a missing value.";
                continue;
            }

            if (column != name)
                yield return $"The column {Quoted(name)} is read as '{column}'.";
            if (storedValues[column] is var kept && kept != value)
                yield return $"{Quoted(value)} in the column '{column}' is read as {Quoted(kept)}.";
        }
    }

    private static string StateOf(V1.TrialEvent fact) =>
        fact.Entered?.State ?? fact.Visited?.State ?? fact.Enrolled?.State ?? "";

    private static string? StoredColumn(MapField<string, string> stored, string name)
    {
        if (stored.ContainsKey(name))
            return name;
        return stored.Keys.FirstOrDefault(column => AreOneLabel(column, name.Trim()));
    }

    private static bool AreReadAs(MapField<string, string> sent, MapField<string, string> stored, bool matchCase)
    {
        HashSet<string> matched = [];
        foreach (var (name, value) in sent)
        {
            var column = StoredColumn(stored, name);
            if (column is not null && IsReadAs(value, stored[column], matchCase))
                matched.Add(column);
            else if (!MissingText.IsMissing(value))
                return false;
        }

        return matched.Count == stored.Count;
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
