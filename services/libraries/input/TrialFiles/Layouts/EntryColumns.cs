namespace Sojourn.TrialFiles;

/// <summary>The columns that one --enters STATE=TIME[:STATUS[=VALUE/VALUE…]] names.</summary>
internal sealed record EntryColumns(EntrySource Entry, int Time, StatusColumn? Status)
{
    public static EntryColumns Use(Reading reading, EntrySource entry)
    {
        // A column's own name may have a colon or an equals sign in it.
        var table = reading.Source.Table;
        string[] Parts(string text, char separator) =>
            table.Find(text) >= 0 ? [text] : text.Split(separator, 2, StringSplitOptions.TrimEntries);

        var names = Parts(entry.Source, ':');
        var time = reading.UseColumn(names[0], $"the time of entering '{entry.State}'");
        if (names.Length == 1)
            return new(entry, time, Status: null);

        var status = Parts(names[1], '=');
        var column = reading.UseColumn(status[0], $"whether '{entry.State}' was entered");
        var prefix = $"{entry.State}={table.Columns[time]}:{table.Columns[column]}=";
        return new(entry, time, new(reading, column, entry.State, status.ElementAtOrDefault(1), prefix))
        {
            StatusIndex = column,
        };
    }

    public int StatusIndex { get; private init; } = -1;
}
