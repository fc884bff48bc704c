namespace Sojourn.Reports;

/// <summary>A move from one state to another, and how often it was seen in both arms together.</summary>
internal sealed record Transition(string From, string To, int Count)
{
    public string Name => $"{Wording.StateName(From)} → {Wording.StateName(To)}";

    /// <summary>The transitions that either arm has, in the order of their states.</summary>
    public static Transition[] AllOf(V1.Analysis analysis)
    {
        var states = analysis.States.Select(state => state.Name).ToList();
        var intensities = analysis.Arms.SelectMany(arm => arm.Intensities);
        var transitions = intensities
            .GroupBy(curve => (curve.From, curve.To))
            .Select(curves => new Transition(curves.Key.From, curves.Key.To, curves.Sum(curve => curve.Count)));
        return [.. transitions.OrderBy(each => states.IndexOf(each.From)).ThenBy(each => states.IndexOf(each.To))];
    }

    /// <summary>Null if nobody on the arm made this transition.</summary>
    public V1.IntensityCurve? IntensityIn(V1.ArmCurves arm) =>
        arm.Intensities.FirstOrDefault(curve => curve.From == From && curve.To == To);
}
