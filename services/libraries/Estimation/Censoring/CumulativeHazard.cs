namespace Sojourn.Estimation;

/// <summary>A Nelson–Aalen estimate or, with relative risks, Breslow's baseline. Arrays have one entry for each piece of the grid.</summary>
internal sealed class CumulativeHazard
{
    /// <param name="followUp">The patients' times.</param>
    /// <param name="order">The patients to use, in order of T̃.</param>
    /// <param name="counted">The ending that is the event.</param>
    /// <param name="risks">Each patient's relative risk; null for 1.</param>
    public CumulativeHazard(FollowUp followUp, int[] order, Ending counted, double[]? risks)
    {
        List<double> times = [], jumps = [], riskSums = [];
        var atRisk = 0.0;
        for (var k = order.Length - 1; k >= 0;)
        {
            var (time, events) = (followUp.Ends[order[k]], 0);
            for (; k >= 0 && followUp.Ends[order[k]] == time; k--)
            {
                atRisk += risks?[order[k]] ?? 1;
                events += followUp.Endings[order[k]] == counted ? 1 : 0;
            }

            if (events == 0)
                continue;
            times.Add(time);
            jumps.Add(events / atRisk);
            riskSums.Add(atRisk);
        }

        times.Reverse();
        jumps.Reverse();
        riskSums.Reverse();
        Grid = new TimeGrid([.. times], followUp.Tau);
        Jumps = [0, .. jumps];
        AtRisk = [atRisk, .. riskSums];
        Levels = new double[Jumps.Length];
        for (var q = 1; q < Levels.Length; q++)
            Levels[q] = Levels[q - 1] + Jumps[q];
    }

    public TimeGrid Grid { get; }

    /// <summary>dΛ at the start of each piece.</summary>
    public double[] Jumps { get; }

    /// <summary>The sum of relative risks over patients with T̃ at or after the start of each piece.</summary>
    public double[] AtRisk { get; }

    /// <summary>Λ on each piece.</summary>
    public double[] Levels { get; }
}
