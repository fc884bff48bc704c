namespace Sojourn.TrialFiles;

/// <summary>A column together with its file, for one that may be in the main file or in the subjects' file.</summary>
internal sealed record PatientColumn(PatientRows Rows, int Index)
{
    public string Name => Rows.Table.Columns[Index];

    public bool HoldsDates => Rows.Dates.IsDateColumn(Index);
}
