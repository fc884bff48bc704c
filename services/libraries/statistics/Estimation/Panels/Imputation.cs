namespace Sojourn.Estimation;

/// <summary>
/// One exact path for each patient of a cohort, drawn from the panel model given all that was observed of them. An
/// analysis of these paths estimates what that of the true paths would, and <see cref="AddInfluence"/> corrects its
/// standard errors for the model's having been estimated (Robins and Wang, 2000).
/// </summary>
internal sealed class Imputation
{
    private readonly PanelDesign design;
    private readonly Cohort cohort;

    // Patients × their arm's coefficients: the score of what was observed, and that of the drawn path less this.
    private readonly RowMatrix observedScores;
    private readonly RowMatrix missingScores;

    /// <summary>Null if no patient changes state, so that the model has no coefficients.</summary>
    private readonly PanelInformation? information;

    /// <param name="cohort">With its paths as they were seen.</param>
    /// <param name="coefficients">What <see cref="PanelModel.Fit"/> gave for this cohort.</param>
    public Imputation(Cohort cohort, double[] coefficients)
    {
        this.cohort = cohort;
        Coefficients = coefficients;
        design = new(cohort);
        if (coefficients.Length != cohort.Arms.Count * design.Width)
            throw new ArgumentException("The coefficients are those of another cohort.", nameof(coefficients));

        var byArm = new RowMatrix(cohort.Arms.Count, design.Width, coefficients);
        observedScores = new(cohort.Count, design.Width);
        var likelihood = PanelLikelihood.At(design, byArm, observedScores, CancellationToken.None);
        information = design.Width == 0 ? null : new(likelihood.Information, new(design));

        missingScores = new(cohort.Count, design.Width);
        Completed = Complete(new(design, byArm));
        ShortVector.AddScaled(missingScores.Values, -1, observedScores.Values);

        // Under a penalty the scores do not sum to zero, but an influence function must.
        int[] sizes = [.. cohort.Arms.Indices.Select(cohort.SizeOf)];
        foreach (var (patient, arm) in cohort.ArmOf.Index())
            ShortVector.AddScaled(observedScores[patient], -1.0 / sizes[arm], likelihood.Score[arm]);
    }

    /// <summary>
    /// The cohort's trial with the drawn paths. After a patient's first observation at or after τ, and for patients
    /// outside the cohort, the paths are as they were seen.
    /// </summary>
    public Trial Completed { get; }

    public double[] Coefficients { get; }

    /// <summary>
    /// Adds the term for the estimated model to an influence function that takes the drawn paths as exact:
    /// ψᵢ += (Σⱼ ψⱼ·missing scoreⱼ)′·information⁻¹·observed scoreᵢ. The sum is n times the derivative of the estimate
    /// by the coefficients, and the rest is patient i's effect on them. It is thread-safe.
    /// </summary>
    /// <param name="influence">ψ for each patient of the cohort. It must not have had the term added before.</param>
    public void AddInfluence(double[] influence)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(influence.Length, cohort.Count);
        if (information is null)
            return;

        var derivative = design.NewCoefficients();
        for (var patient = 0; patient < influence.Length; patient++)
            ShortVector.AddScaled(derivative[cohort.ArmOf[patient]], influence[patient], missingScores[patient]);

        var perScore = information.Solve(derivative);
        for (var patient = 0; patient < influence.Length; patient++)
            influence[patient] += ShortVector.Dot(perScore[cohort.ArmOf[patient]], observedScores[patient]);
    }

    /// <summary>Draws every path, and leaves its score in <see cref="missingScores"/>.</summary>
    private Trial Complete(PanelHazards hazards)
    {
        var bridge = new Bridge(hazards);
        var uniforms = new GapUniforms(design.Panel);
        var paths = new List<StateEntry>?[cohort.Trial.Count];
        for (var patient = 0; patient < cohort.Count; patient++)
        {
            hazards.Select(patient);
            paths[cohort.Arms.Members[patient]] = DrawPath(patient, hazards, bridge, uniforms);
            hazards.TakeScore(missingScores[patient]);
        }

        return RewrittenPaths.Of(cohort.Trial, member => paths[member]);
    }

    private List<StateEntry> DrawPath(int patient, PanelHazards hazards, Bridge bridge, GapUniforms uniforms)
    {
        var seen = cohort.Trial.Paths;
        var member = cohort.Arms.Members[patient];
        var nextEntry = seen.Starts[member] + 1;
        List<StateEntry> path = [new(0, seen.States[nextEntry - 1])];
        foreach (var (index, gap) in design.Panel.Gaps[patient].Index())
        {
            if (design.Panel.MayHideChange(gap))
            {
                var changes = bridge.Draw(gap, uniforms.Of(patient, index));
                hazards.AddPath(gap, changes);
                foreach (var (time, transition) in changes)
                    path.Add(new(time, design.Panel.Transitions[transition].To));
            }
            else
            {
                // Nothing is missing here, so the path's score is the observed one.
                if (gap.IsModelled)
                    bridge.AddObserved(gap);
                path.AddRange(RewrittenPaths.Entries(seen, nextEntry, gap.NextEntry));
            }

            nextEntry = gap.NextEntry;
        }

        path.AddRange(RewrittenPaths.Entries(seen, nextEntry, seen.Starts[member + 1]));
        return path;
    }
}
