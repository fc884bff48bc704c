namespace Sojourn.Text;

/// <summary>The units that a trial's times can be in.</summary>
public static class TimeUnits
{
    public const string Requirement = "The time unit must be days, weeks, months or years.";

    /// <summary>The days in a unit; null if it is not one.</summary>
    public static double? Days(string unit) =>
        unit switch
        {
            "days" => 1,
            "weeks" => 7,
            "months" => 365.25 / 12,
            "years" => 365.25,
            _ => null,
        };
}
