namespace Sojourn.Estimation;

/// <summary>The panel model's log-likelihood at one point, without the penalty. It is a sum over the gaps.</summary>
/// <param name="Score">Arms × an arm's coefficients.</param>
/// <param name="Information">
/// For each arm, the sum of the outer products of its gaps' scores. Under the Markov model these are uncorrelated, so
/// this estimates Fisher's information, and it is never indefinite.
/// </param>
internal sealed record PanelLikelihood(double Value, RowMatrix Score, Gram[] Information)
{
    /// <param name="coefficients">A row for each arm.</param>
    /// <param name="patientScores">If given, each patient's score is added to their row.</param>
    public static PanelLikelihood At(
        PanelDesign design,
        RowMatrix coefficients,
        RowMatrix? patientScores,
        CancellationToken cancellation
    )
    {
        var hazards = new PanelHazards(design, coefficients);
        var bridge = new Bridge(hazards);
        var value = 0.0;
        var score = design.NewCoefficients();
        Gram[] information = [.. design.Cohort.Arms.Indices.Select(_ => new Gram(design.Width))];
        var ofGap = new double[design.Width];
        for (var patient = 0; patient < design.Cohort.Count; patient++)
        {
            cancellation.ThrowIfCancellationRequested();
            var arm = design.Cohort.ArmOf[patient];
            hazards.Select(patient);
            foreach (var gap in design.Panel.Gaps[patient])
            {
                if (!gap.IsModelled)
                    continue;
                value += bridge.AddObserved(gap);
                hazards.TakeScore(ofGap);
                ShortVector.AddScaled(score[arm], 1, ofGap);
                information[arm].Add(1, ofGap);
                if (patientScores is not null)
                    ShortVector.AddScaled(patientScores[patient], 1, ofGap);
            }
        }

        return new(value, score, information);
    }
}
