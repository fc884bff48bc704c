namespace Sojourn.TrialFiles;

/// <summary>Sizes well above real use, beyond which a file is refused before it can exhaust memory.</summary>
internal static class Limits
{
    public const int Megabytes = 1024;
    public const int Bytes = Megabytes << 20;
    public const int Patients = 5_000_000;
    public const int Columns = 2000;
    public const int LineLength = 500_000;
    public const int RowsOfOnePatient = 100_000;
}
