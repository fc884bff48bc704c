using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.TrialFiles;

/// <summary>Finds the column of enrolment dates, from which a file's other dates count.</summary>
/// <param name="source">The rows that say when things happened.</param>
/// <param name="subjects">Where else the enrolment date may be.</param>
/// <param name="timeColumns">The columns of <paramref name="source"/> that say when things happened.</param>
internal sealed class EnrolmentSearch(PatientRows source, PatientRows? subjects, int[] timeColumns)
{
    /// <summary>
    /// As a time in days this is over 27 years, longer than a trial. As a day number it is 1927 in Excel and 1987 in
    /// SAS, earlier than an enrolment.
    /// </summary>
    private const double SmallestDayNumber = 10_000;

    private static readonly string[] UsualNames =
    [
        "enrolment",
        "enrollment",
        "enrolled",
        "enrolment_date",
        "enrollment_date",
        "enrol_date",
        "enroll_date",
        "date_enrolled",
        "randomised",
        "randomized",
        "randomisation_date",
        "randomization_date",
        "rand_date",
        "RANDDT",
        "start_date",
        "entry_date",
    ];

    private readonly PatientRows[] files = subjects is null ? [source] : [source, subjects];

    /// <summary>The column that the user has named.</summary>
    public PatientColumn Named(string name)
    {
        if (AtMostOne(ColumnsCalled([name])) is { } found)
            return found;

        var lastFile = files[^1];
        return new(lastFile, lastFile.Table.Require(name, "for the enrolment"));
    }

    /// <summary>The column of dates that has a usual name for enrolment; null if there is none.</summary>
    public PatientColumn? ByUsualName() =>
        AtMostOne(ColumnsCalled(UsualNames).Where(column => column.HoldsDates && !IsTimeColumn(column)));

    /// <summary>Refuses a file whose first enrolment and time are numbers too large to be anything but dates.</summary>
    public void RefuseDayNumbers()
    {
        var table = source.Table;
        var column = table.Find(UsualNames);
        if (column < 0 || timeColumns.Contains(column))
            return;
        if (!source.Numbers.TryRead(0, column, out var enrolled))
            return;
        if (!source.Numbers.TryRead(0, timeColumns[0], out var time))
            return;

        if (enrolled > SmallestDayNumber && time >= enrolled)
        {
            var name = table.Columns[column];
            throw new InputException(
                $"'{table.Columns[timeColumns[0]]}' and '{name}' in {table.Name} look like dates that have become "
                    + $"day numbers. To count from enrolment, say --enrolment {name}."
            );
        }
    }

    /// <summary>A column that both files have counts once, as the main file's.</summary>
    private static PatientColumn? AtMostOne(IEnumerable<PatientColumn> candidates)
    {
        var distinct = candidates.DistinctBy(column => column.Name.ToUpperInvariant()).ToArray();
        if (distinct.Length > 1)
        {
            var names = Array.ConvertAll(distinct, column => column.Name);
            throw new InputException($"The start date could be any of {Names.List(names)}. Name it with --enrolment.");
        }

        return distinct.FirstOrDefault();
    }

    private IEnumerable<PatientColumn> ColumnsCalled(string[] names)
    {
        foreach (var file in files)
        {
            foreach (var name in names)
            {
                var column = file.Table.Find(name);
                if (column >= 0)
                    yield return new(file, column);
            }
        }
    }

    private bool IsTimeColumn(PatientColumn column) => column.Rows == source && timeColumns.Contains(column.Index);
}
