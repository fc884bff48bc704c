namespace Sojourn.Estimation;

/// <summary>The values of one of the rule's terms among which nearly all of the target's patients lie.</summary>
internal sealed record TermRange(string Term, double Least, double Greatest)
{
    /// <summary>The share of the target that may lie beyond each end.</summary>
    private const double TailShare = 0.005;

    /// <summary>Only those terms have one whose range leaves out this share of all patients, or more.</summary>
    private const double LeastShareOutside = 0.03;

    /// <summary>Empty if the target is all patients.</summary>
    public static TermRange[] OfTarget(Cohort cohort)
    {
        var target = cohort.PropensityModel.Target;
        if (target.Kind == TargetPopulation.All)
            return [];

        var tilts = Array.ConvertAll(cohort.PatientsIn(arm: null), target.Tilt);
        List<TermRange> ranges = [];
        foreach (var (position, term) in cohort.Encoding.Terms.Index())
        {
            var values = cohort.Design.Column(position);
            var ascending = values.Zip(tilts).OrderBy(each => each.First).ToArray();
            var range = new TermRange(
                term.Name,
                AfterTail(ascending),
                AfterTail(Enumerable.Reverse(ascending).ToArray())
            );
            if (values.Count(value => !range.Holds(value)) >= LeastShareOutside * values.Length)
                ranges.Add(range);
        }

        return [.. ranges];
    }

    public bool Holds(double value) => Least <= value && value <= Greatest;

    private static double AfterTail((double Value, double Tilt)[] patients)
    {
        var left = TailShare * patients.Sum(patient => patient.Tilt);
        return patients.First(patient => (left -= patient.Tilt) < 0).Value;
    }
}
