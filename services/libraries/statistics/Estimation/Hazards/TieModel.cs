namespace Sojourn.Estimation;

/// <summary>
/// How a proportional hazards model treats the events of one time s. A patient with relative risk r has the hazard
/// u = r·dΛ(s) there. One who passes s without the event has the log-likelihood −u, and their weight grows by exp u.
/// The models differ in what one who has the event contributes, and in who is at risk.
/// </summary>
internal abstract class TieModel
{
    public static TieModel Breslow { get; } = new BreslowTies();

    public static TieModel ProductLimit { get; } = new ProductLimitTies();

    /// <summary>Whether a patient who changes state at s does so before the events at s, or else after them.</summary>
    public abstract bool TransitionsComeFirst { get; }

    public static TieModel Of(CensoringWeights weights) =>
        weights switch
        {
            CensoringWeights.ProductLimit => ProductLimit,
            CensoringWeights.Exponential => Breslow,
            _ => throw new ArgumentOutOfRangeException(nameof(weights)),
        };

    /// <summary>The number of a grid's cuts that a patient has passed when they change state at this time.</summary>
    public int CutsPassed(TimeGrid grid, double time) =>
        TransitionsComeFirst ? grid.CutsBefore(time) : grid.PieceOf(time);

    /// <summary>The dΛ(s) of greatest likelihood; 0 if there is no finite one.</summary>
    /// <param name="eventRisks">The relative risk of each patient who has the event at s.</param>
    /// <param name="survivorRisk">The sum of relative risks over those who pass s.</param>
    public abstract double Jump(ReadOnlySpan<double> eventRisks, double survivorRisk);

    /// <summary>What a patient with the hazard u contributes by having the event.</summary>
    public abstract EventTerms OfEvent(double hazard);

    /// <summary>
    /// dM(s)·W(s)/W(s−) for a patient with the hazard u, where M is their martingale and W their weight.
    /// </summary>
    public abstract double WeightedResidual(double hazard, bool hasEvent);

    /// <summary>Nelson–Aalen and Breslow: events at one time are counted as if each had the whole risk set.</summary>
    private sealed class BreslowTies : TieModel
    {
        public override bool TransitionsComeFirst => false;

        public override double Jump(ReadOnlySpan<double> eventRisks, double survivorRisk) =>
            eventRisks.Length / (survivorRisk + System.Numerics.Tensors.TensorPrimitives.Sum(eventRisks));

        public override EventTerms OfEvent(double hazard) => new(Math.Log(hazard) - hazard, 1 - hazard, hazard);

        public override double WeightedResidual(double hazard, bool hasEvent) =>
            ((hasEvent ? 1 : 0) - hazard) * Math.Exp(hazard);
    }

    /// <summary>
    /// Kalbfleisch and Prentice: the event has the probability 1 − exp(−u). Where all risks are equal, exp(−Λ) is the
    /// Kaplan–Meier curve, however many events share a time.
    /// </summary>
    private sealed class ProductLimitTies : TieModel
    {
        private const int MostSteps = 200;
        private const double Precision = 1e-14;

        /// <summary>Beyond this hazard exp u overflows, and the event is certain.</summary>
        private const double Certain = 700;

        public override bool TransitionsComeFirst => true;

        /// <summary>
        /// Solves Σ r/(exp(r·dΛ) − 1) = survivorRisk, with the sum over the patients who have the event.
        /// </summary>
        public override double Jump(ReadOnlySpan<double> eventRisks, double survivorRisk)
        {
            if (survivorRisk == 0)
                return 0;
            var total = System.Numerics.Tensors.TensorPrimitives.Sum(eventRisks);
            if (!eventRisks.ContainsAnyExcept(eventRisks[0]))
                return NearZero.Log1p(total / survivorRisk) / eventRisks[0];

            // The equation is convex and this start lies below its root, so Newton's steps rise straight to it.
            var jump = eventRisks.Length / (survivorRisk + total / 2);
            for (var step = 0; step < MostSteps; step++)
            {
                var excess = -survivorRisk * jump;
                var slope = 0.0;
                foreach (var risk in eventRisks)
                {
                    var score = Score(risk * jump);
                    excess += score;
                    slope += score * (score + risk * jump);
                }

                jump *= 1 + excess / slope;
                if (!(excess > Precision * slope))
                    break;
            }

            return jump;
        }

        public override EventTerms OfEvent(double hazard)
        {
            var score = Score(hazard);
            return new(Math.Log(-NearZero.Expm1(-hazard)), score, score * (score + hazard - 1));
        }

        public override double WeightedResidual(double hazard, bool hasEvent) => hasEvent ? 1 : -NearZero.Expm1(hazard);

        private static double Score(double hazard) => hazard > Certain ? 0 : hazard / NearZero.Expm1(hazard);
    }
}

/// <summary>A log-likelihood, with its first derivative and its negative second derivative by log u.</summary>
internal readonly record struct EventTerms(double LogLikelihood, double Score, double Curvature);
