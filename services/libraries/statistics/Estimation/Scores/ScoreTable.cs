namespace Sojourn.Estimation;

/// <summary>
/// The score of each patient, arm and state: an estimate, from that patient alone, of the time that such patients would
/// spend in the state under the arm. Scores are linear in the preference, so one table serves every preference.
/// </summary>
/// <param name="states">The states that the table has. All others must be worth 0.</param>
internal sealed class ScoreTable(int patients, int arms, int[] states)
{
    // Patients and arms × states, with a patient's arms in consecutive rows.
    private readonly RowMatrix scores = new(patients * arms, states.Length);

    // Patients × states.
    private readonly RowMatrix residuals = new(patients, states.Length);

    /// <summary>A patient's score for each of the table's states, under one arm.</summary>
    public Span<double> this[int patient, int arm] => scores[patient * arms + arm];

    /// <summary>
    /// The part of the scores under the patient's own arm that is divided by the probability of that arm.
    /// </summary>
    public Span<double> WeightedResiduals(int patient) => residuals[patient];

    /// <summary>The scores summed over the states, each at its worth.</summary>
    public ArmScores Under(Preference preference) => Under(preference.Values);

    /// <param name="byState">What time in each of the trial's states is worth.</param>
    public ArmScores Under(double[] byState)
    {
        var worth = Array.ConvertAll(states, state => byState[state]);
        return new(new RowMatrix(patients, arms, scores.Times(worth)), residuals.Times(worth));
    }
}

/// <summary>Scores under one preference.</summary>
/// <param name="ByArm">Patients × arms.</param>
/// <param name="WeightedResiduals">
/// For each patient, the part of their own arm's score that is divided by its probability.
/// </param>
internal sealed record ArmScores(RowMatrix ByArm, double[] WeightedResiduals)
{
    /// <summary>The patient's estimate of a contrast. That of two arms is the gain from the treated one.</summary>
    public double Gain(int patient, int contrast = 0) => new Contrasts(ByArm.Columns).Gain(contrast, ByArm[patient]);

    /// <summary>Contrasts × some patients: their gains, in some unit of time.</summary>
    public double[][] Gains(int[] patients, double unit) =>
        Array.ConvertAll(new Contrasts(ByArm.Columns).Indices, contrast =>
            Array.ConvertAll(patients, patient => Gain(patient, contrast) / unit)
        );

    /// <summary>Each patient's outcome less what was expected under their own arm.</summary>
    public double[] Residuals(Cohort cohort) =>
        [.. WeightedResiduals.Select((weighted, patient) => weighted * cohort.PropensityModel.OfOwnArm(patient))];

    /// <summary>The scores that result if each patient's outcome O is changed by some amount.</summary>
    /// <param name="changes">One for each patient of the cohort; null for none.</param>
    public ArmScores Changed(Cohort cohort, double[]? changes)
    {
        if (changes is null)
            return this;

        var changed = new ArmScores(new(ByArm.Rows, ByArm.Columns, [.. ByArm.Values]), [.. WeightedResiduals]);
        for (var patient = 0; patient < changes.Length; patient++)
        {
            var weighted = changes[patient] / cohort.PropensityModel.OfOwnArm(patient);
            changed.ByArm[patient][cohort.ArmOf[patient]] += weighted;
            changed.WeightedResiduals[patient] += weighted;
        }

        return changed;
    }
}
