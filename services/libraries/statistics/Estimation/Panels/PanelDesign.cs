namespace Sojourn.Estimation;

/// <summary>
/// The terms of the panel model. For a patient of arm a with covariates z, transition r has the hazard
/// q(t) = crude rate of r · exp(θₐᵣ′(terms of t, z)). The coefficients are laid out as arms × transitions × terms.
/// </summary>
internal sealed class PanelDesign
{
    /// <summary>Covariates only shift changes within their gaps, so the strongest few do nearly all there is.</summary>
    private const int MostCovariates = 6;

    /// <summary>This share of τ is added to each time at risk, in case nobody is seen to stay in a state.</summary>
    private const double LeastExposure = 0.01;

    /// <exception cref="InputException">The cohort's visits cannot be modelled.</exception>
    public PanelDesign(Cohort cohort)
    {
        Panel = new(cohort);
        Grid = new(Panel);
        var (counts, exposures) = CountAsSeen();
        CrudeRates = new double[TransitionCount];
        for (var r = 0; r < TransitionCount; r++)
            CrudeRates[r] = counts.Column(r).Sum() / (exposures.Column(r).Sum() + LeastExposure * cohort.Tau);
        Covariates = Strongest(CensoringTerms.Of(cohort).Design, counts, exposures);
    }

    public Panel Panel { get; }

    public PanelGrid Grid { get; }

    public Cohort Cohort => Panel.Cohort;

    /// <summary>For each transition, the changes seen for each unit of time since its first state was seen.</summary>
    public double[] CrudeRates { get; }

    /// <summary>Patients × the covariates that are used, standardised.</summary>
    public RowMatrix Covariates { get; }

    public int TransitionCount => Panel.Transitions.Length;

    /// <summary>The number of coefficients of one transition in one arm.</summary>
    public int TermCount => PanelGrid.TermCount + Covariates.Columns;

    /// <summary>The number of coefficients of one arm, which is the length of a patient's score.</summary>
    public int Width => TransitionCount * TermCount;

    /// <summary>Arms × <see cref="Width"/>, all zero.</summary>
    public RowMatrix NewCoefficients() => new(Cohort.Arms.Count, Width);

    /// <summary>Patients × transitions: the changes and the time at risk, if the visits' times were exact.</summary>
    private (RowMatrix Counts, RowMatrix Exposures) CountAsSeen()
    {
        var counts = new RowMatrix(Cohort.Count, TransitionCount);
        var exposures = new RowMatrix(Cohort.Count, TransitionCount);
        for (var patient = 0; patient < Cohort.Count; patient++)
        {
            foreach (var gap in Panel.Gaps[patient].Where(gap => gap.IsModelled))
            {
                foreach (var r in Panel.Exits[gap.From])
                    exposures[patient][r] += gap.Length;
                if (gap.ShowsChange)
                    counts[patient][Panel.TransitionOf(gap)]++;
            }
        }

        return (counts, exposures);
    }

    /// <summary>The covariates with the largest Poisson score statistics, summed over arms and transitions.</summary>
    private RowMatrix Strongest(RowMatrix candidates, RowMatrix counts, RowMatrix exposures)
    {
        if (candidates.Columns <= MostCovariates)
            return candidates;

        var statistics = new double[candidates.Columns];
        foreach (var arm in Cohort.Arms.Indices)
        {
            var patients = Cohort.PatientsIn(arm);
            for (var r = 0; r < TransitionCount; r++)
            {
                var events = patients.Sum(i => counts[i][r]);
                var exposure = patients.Sum(i => exposures[i][r]);
                if (events == 0 || exposure == 0)
                    continue;

                // U = Σ z(N − rate·exposure). For a standardised z its variance is about the number of events.
                var scores = new double[candidates.Columns];
                foreach (var i in patients)
                    ShortVector.AddScaled(scores, counts[i][r] - events / exposure * exposures[i][r], candidates[i]);
                for (var c = 0; c < scores.Length; c++)
                    statistics[c] += scores[c] * scores[c] / events;
            }
        }

        // Rounded, so that the choice between two collinear terms does not hang on the processor.
        var ranked = Enumerable.Range(0, candidates.Columns).OrderByDescending(c => Math.Round(statistics[c], 6));
        return candidates.SelectColumns([.. ranked.Take(MostCovariates).Order()]);
    }
}
