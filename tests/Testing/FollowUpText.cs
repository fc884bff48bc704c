using Sojourn.Estimation;

namespace Sojourn.Testing;

/// <summary>Visits and later values as text, with | between patients.</summary>
public static class FollowUpText
{
    /// <summary>As in "10 20 | 15".</summary>
    public static string VisitsText(this Trial trial)
    {
        var times = trial.Visits!.Times;
        return string.Join(" | ", trial.Ids.Select((_, i) => string.Join(' ', times.TimesOf(i).ToArray())));
    }

    /// <summary>As in "10: Z=1 m=2.5, 20: m=3 | ".</summary>
    public static string LaterText(this Trial trial)
    {
        var later = trial.Later!;
        string Record(int record)
        {
            var values = later.ValuesOf(record).Select(value => $"{value.Column}={value.Value}");
            return $"{later.Times.Times[record]}: {string.Join(' ', values)}";
        }

        return string.Join(
            " | ",
            trial.Ids.Select((_, i) => string.Join(", ", later.Times.RecordsOf(i).Select(Record)))
        );
    }
}
