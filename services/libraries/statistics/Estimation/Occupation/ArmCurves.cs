namespace Sojourn.Estimation;

/// <summary>
/// One state's Aalen–Johansen probability at each of the arm's times, with its infinitesimal-jackknife standard error.
/// </summary>
/// <param name="State">The state's name.</param>
/// <param name="Probabilities">The probability of being in the state.</param>
/// <param name="StandardErrors">Valid without a Markov assumption.</param>
public sealed record OccupationCurve(
    string State,
    IReadOnlyList<double> Probabilities,
    IReadOnlyList<double> StandardErrors
);

/// <summary>One transition's Nelson–Aalen cumulative intensity at each of the arm's times.</summary>
/// <param name="From">The state left.</param>
/// <param name="To">The state entered.</param>
/// <param name="Count">How often the arm's patients made the transition up to τ.</param>
/// <param name="Cumulative">The cumulative intensity.</param>
public sealed record IntensityCurve(string From, string To, int Count, IReadOnlyList<double> Cumulative);

/// <summary>
/// How the patients of one arm move through the states up to τ. Several changes at one time count as one, from the
/// first state to the last.
/// </summary>
/// <param name="Arm">The arm's label.</param>
/// <param name="Patients">The number of its patients.</param>
/// <param name="Times">
/// The quarters of τ and every time of a transition; or evenly spaced times, if those would be too many.
/// </param>
/// <param name="AtRisk">The number of patients with T̃ at or after each time.</param>
/// <param name="Occupation">A curve for each state.</param>
/// <param name="Intensities">A curve for each transition that was seen.</param>
public sealed record ArmCurves(
    string Arm,
    int Patients,
    IReadOnlyList<double> Times,
    IReadOnlyList<int> AtRisk,
    IReadOnlyList<OccupationCurve> Occupation,
    IReadOnlyList<IntensityCurve> Intensities
)
{
    /// <summary>Estimates the curves of the treated or the control arm.</summary>
    public static ArmCurves Estimate(Cohort cohort, bool treated) =>
        new AalenJohansen(cohort.Completed(), Arms.IndexOf(treated)).Curves();

    internal static ArmCurves[] OfEachArm(CensoringFit censoring, Computation computation)
    {
        var cohort = censoring.Cohort;
        var weights = cohort.Settings.HasWeightedCurves && !censoring.WeightsCancel ? censoring.StayWeights : null;
        var curves = new ArmCurves[cohort.Arms.Count];
        computation.For(curves.Length, arm => curves[arm] = new AalenJohansen(cohort, arm, weights).Curves());
        return curves;
    }
}
