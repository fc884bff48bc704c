using Google.Protobuf.Collections;

namespace Sojourn.Analyses;

/// <summary>
/// An analysis's curves have a step at each patient's own times. This reads them off at evenly spaced times instead, so
/// that the analysis can outlive an erasure.
/// </summary>
internal static class CoarseCurves
{
    /// <summary>A power of two, so that the quarters of τ are among the times exactly.</summary>
    private const int Steps = 32;

    public static void Apply(V1.Analysis analysis)
    {
        var tau = analysis.Plan.Cohort.Tau;
        double[] grid = [.. Enumerable.Range(0, Steps + 1).Select(step => tau * step / Steps)];
        foreach (var arm in analysis.Arms)
        {
            var positions = Regrid(arm.Times, grid);
            Keep(arm.AtRisk, positions);
            foreach (var curve in arm.Occupation)
            {
                Keep(curve.Probabilities, positions);
                Keep(curve.StandardErrors, positions);
            }

            foreach (var curve in arm.Intensities)
                Keep(curve.Cumulative, positions);
        }

        foreach (var hazard in analysis.Censoring.Hazards)
            Keep(hazard.Cumulative, Regrid(hazard.Times, grid));
    }

    /// <summary>Replaces the times, and returns the position of the last old one up to each new one, or −1.</summary>
    private static int[] Regrid(RepeatedField<double> times, double[] grid)
    {
        var positions = Array.ConvertAll(grid, point => times.Count(time => time <= point) - 1);
        times.Clear();
        times.AddRange(grid);
        return positions;
    }

    /// <summary>A curve is 0 before its first time.</summary>
    private static void Keep<T>(RepeatedField<T> values, int[] positions)
        where T : struct
    {
        if (values.Count == 0)
            return;

        var kept = Array.ConvertAll(positions, position => position < 0 ? default : values[position]);
        values.Clear();
        values.AddRange(kept);
    }
}
