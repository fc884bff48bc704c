using Sojourn.Text;

namespace Sojourn.Ledger;

/// <summary>
/// What may be a mistake in a stored event, though it may also be true. Doubts are worked out from the log and are not
/// stored, so they end with a correction, and events from before these checks get them too.
/// </summary>
internal static class EventDoubts
{
    /// <summary>A level that this many patients have is no longer taken for a slip.</summary>
    public const int UsualHolders = 4;

    /// <summary>Nor is one that several patients have, if they are this share of the column.</summary>
    private const double UsualShare = 0.02;

    /// <summary>Until a column has this many patients for each level, new levels are to be expected.</summary>
    private const int PatientsPerLevel = 5;

    /// <summary>The doubts, each as a clause.</summary>
    /// <param name="survey">The trial's columns, with the event among them.</param>
    public static IEnumerable<string> Of(V1.TrialEvent fact, V1.TrialDefinition definition, BaselineSurvey survey)
    {
        // On the wire, a time that was left out and a time of 0 are the same bytes.
        if (fact.Entered is { Time: 0 } entry)
            yield return $"the time is 0 or was left out, so '{entry.State}' counts as entered at enrolment";
        if (fact.Seen is { Time: 0 })
            yield return "the time is 0 or was left out, so the contact adds no follow-up";
        if (fact.Visited is { Time: 0 })
            yield return "the time is 0 or was left out, so the visit counts as one at enrolment";
        if (fact.Measured is { Time: 0 })
            yield return "the time is 0 or was left out, so the values count as known at enrolment";
        if (EventKinds.ValuesOf(fact) is not { } values)
            yield break;

        foreach (var column in definition.Columns.Concat(definition.LaterColumns))
        {
            if (!values.TryGetValue(column, out var value))
                continue;

            var doubt = column == definition.EnrolmentColumn ? DateDoubt(value) : ValueDoubt(value, survey[column]);
            if (doubt is not null)
                yield return $"{Respellings.Quoted(value)} in the column '{column}' {doubt}";
        }
    }

    private static string? DateDoubt(string value)
    {
        var day = CutOff.Day(value);
        return day is { } known && DateText.IsPlaceholder(known) ? "may stand for an unknown date" : null;
    }

    private static string? ValueDoubt(string value, ColumnSurvey column)
    {
        if (MissingText.IsMissing(value))
            return "is stored as text, and not as a missing value";

        var isNumber = NumberText.TryParse(value, out var number);
        if (isNumber && MissingCodes.IsLikely(number, column))
        {
            var range = $"{NumberText.Brief(column.Lowest)} to {NumberText.Brief(column.Highest)}";
            return $"may be a code for a missing value, as the other values are from {range}";
        }

        var isAloneAmongNumbers = column.Numbers > 1 && column.Words <= 1 && column.Holders(value) <= 1;
        if (!isNumber && (column.NeedsNumbers || isAloneAmongNumbers))
            return "is text among numbers, so the column cannot be used as a number";
        return LevelDoubt(value, column);
    }

    private static string? LevelDoubt(string value, ColumnSurvey column)
    {
        var holders = column.Holders(value);
        if (holders >= UsualHolders || (holders > 1 && holders >= UsualShare * column.Count))
            return null;
        if (column.SpellingsOf(value) is [var commonest, ..] && commonest != value)
            return column.Words > 0 ? $"is kept apart from {Respellings.Quoted(commonest)}" : null;
        if (!column.HasFewLevels)
            return null;

        string[] others = [.. column.Levels.Where(level => level != value).Order(StringComparer.Ordinal)];
        if (column.Count - holders < PatientsPerLevel * Math.Max(others.Length, 2))
            return null;

        var who = holders <= 1 ? "no other patient has" : $"only {holders} patients have";
        return $"is a level that {who}; the others are {Names.List(others)}";
    }
}
