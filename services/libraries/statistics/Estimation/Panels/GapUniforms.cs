namespace Sojourn.Estimation;

/// <summary>
/// The uniforms from which the paths within gaps are drawn. Gaps of one kind in one arm are put in order of length, and
/// number k gets the fractional part of shift + k·α, for an irrational α and a random shift. Similar gaps so get evenly
/// spread values, and the noise of the draws nearly cancels in an arm's mean. No two gaps of a patient share a shift,
/// so that each patient's own uniforms are independent, and their path has exactly its conditional distribution.
/// </summary>
internal sealed class GapUniforms
{
    /// <summary>Sets these draws apart from the others that the cohort's seed gives.</summary>
    private const ulong Stream = 0x76697369;

    /// <summary>
    /// Lengths are compared in this many parts of τ, so that rounding cannot reorder equal ones. It is odd and not
    /// round, so that whole days do not fall halfway between two parts.
    /// </summary>
    private const double LengthSteps = 999_983;

    /// <summary>α for a gap's first wait, its first new state and its second wait. Later draws are plain.</summary>
    private static readonly double[] Strides = [(Math.Sqrt(5) - 1) / 2, Math.Sqrt(2) - 1, Math.Sqrt(3) - 1];

    private readonly SeededRandom random;
    private readonly Dictionary<(int Patient, int Gap), (double[] Shifts, int Rank)> places = [];

    public GapUniforms(Panel panel)
    {
        random = new(panel.Cohort.Seed, Stream);

        // The groups come in the order of their first patients, which does not depend on how the arms are numbered.
        var all = Enumerable.Range(0, panel.Cohort.Count).SelectMany(patient => GapsToDraw(panel, patient));
        foreach (var group in all.GroupBy(member => member.Kind))
        {
            var shifts = Array.ConvertAll(Strides, _ => random.NextUniform());
            foreach (var (rank, member) in group.OrderBy(member => member.Length).Index())
                places[(member.Patient, member.Gap)] = (shifts, rank);
        }
    }

    /// <summary>The uniforms of one of a patient's gaps, which must be one that may hide a change.</summary>
    public Func<double> Of(int patient, int gap)
    {
        var (shifts, rank) = places[(patient, gap)];
        var used = 0;
        return () =>
        {
            var draw = used++;
            if (draw >= Strides.Length)
                return random.NextUniform();

            // Taken from 1, so that it is never 0.
            return 1 - (shifts[draw] + rank * Strides[draw]) % 1;
        };
    }

    private static IEnumerable<Member> GapsToDraw(Panel panel, int patient)
    {
        var tau = panel.Cohort.Tau;
        HashSet<Kind> taken = [];
        foreach (var (index, gap) in panel.Gaps[patient].Index())
        {
            if (!panel.MayHideChange(gap))
                continue;
            var kind = new Kind(panel.Cohort.ArmOf[patient], gap.From, gap.To, gap.Ending, Repeat: 0);
            while (!taken.Add(kind))
                kind = kind with { Repeat = kind.Repeat + 1 };
            var length = Math.Round((Math.Min(gap.End, tau) - gap.Start) / tau * LengthSteps);
            yield return new(patient, index, kind, length);
        }
    }

    /// <param name="Repeat">The number of the patient's earlier gaps that are otherwise of this kind.</param>
    private readonly record struct Kind(int Arm, int From, int To, GapEnd Ending, int Repeat);

    /// <param name="Length">That of the part before τ.</param>
    private sealed record Member(int Patient, int Gap, Kind Kind, double Length);
}
