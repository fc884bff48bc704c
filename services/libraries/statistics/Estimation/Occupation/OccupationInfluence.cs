namespace Sojourn.Estimation;

/// <summary>
/// The infinitesimal jackknife of an Aalen–Johansen estimate, which is beyond the paper. p(t) is the row vector of the
/// states' probabilities, Uᵢ(t) its derivative by patient i's case weight, and its variance is Σᵢ Uᵢ(t)².
/// <para>
/// Yᵢ,ₕ(s) is 1 if patient i is at risk in state h, and Yₕ is the number who are. dNᵢ,ₕⱼ(s) is 1 if they move from h to
/// j at s, and dAₕⱼ = Σᵢ dNᵢ,ₕⱼ/Yₕ is the hazard of that. P = ∏(I + dA) is the matrix of transition probabilities, and
/// Pₕ its row h. With t₀ the reported time before t, p(t) = p(t₀)·P(t₀, t), and so, over s in (t₀, t] and j ≠ h,
/// </para>
/// <code>
///   Uᵢ(t) = Uᵢ(t₀)·P(t₀, t) + Σₛ Σₕ Σⱼ p(s−)ₕ · (dNᵢ,ₕⱼ(s) − Yᵢ,ₕ(s)·dAₕⱼ(s))/Yₕ(s) · (Pⱼ(s, t) − Pₕ(s, t)).
/// </code>
/// A move is one patient's transition or censoring. A transition's Jump is 1/Yₕ(s) and its Mass is p(s−)ₕ/Yₕ(s); a
/// censoring's are 0. Updating every U at every move would be quadratic in the patients, so they are brought up to date
/// only at the reported times, by one pass backwards over the moves since the last. Where patients have weights,
/// dNᵢ and Yᵢ have them as factors.
/// </summary>
internal sealed class OccupationInfluence
{
    private readonly int stateCount;

    private readonly RowMatrix derivatives;

    /// <summary>Starts at time 0, where p is the share of the patients in each state.</summary>
    public OccupationInfluence(int[] startingStates, double[] weights, double[] probabilities)
    {
        stateCount = probabilities.Length;
        derivatives = new RowMatrix(startingStates.Length, stateCount);
        var total = weights.Sum();
        for (var patient = 0; patient < derivatives.Rows; patient++)
        {
            for (var state = 0; state < stateCount; state++)
            {
                var isInState = startingStates[patient] == state ? 1 : 0;
                derivatives[patient][state] = weights[patient] * (isInState - probabilities[state]) / total;
            }
        }
    }

    /// <summary>Patients × states: U.</summary>
    public RowMatrix Derivatives => derivatives;

    /// <summary>Takes U from t₀ to t.</summary>
    /// <param name="statesBefore">Each patient's state at t₀.</param>
    /// <param name="moves">The moves between the two times, in order, with their jumps and masses.</param>
    /// <param name="weights">Each patient's weight between them.</param>
    public void Advance(int[] statesBefore, double[] weights, ReadOnlySpan<Move> moves)
    {
        var pass = new BackwardPass(stateCount, moves.Length, weights);
        for (var end = moves.Length; end > 0; )
        {
            var first = end - 1;
            while (first > 0 && moves[first - 1].Time == moves[first].Time)
                first--;
            pass.StepBack(moves, first, end);
            end = first;
        }

        // Each patient is first taken to stay in their state throughout. Their own moves then correct for that.
        var before = new double[stateCount];
        for (var patient = 0; patient < derivatives.Rows; patient++)
        {
            derivatives[patient].CopyTo(before);
            derivatives[patient].Clear();
            for (var state = 0; state < stateCount; state++)
                ShortVector.AddScaled(derivatives[patient], before[state], pass.Onward[state]);
            if (statesBefore[patient] != Move.Censored)
                ShortVector.AddScaled(derivatives[patient], weights[patient], pass.ForStaying[statesBefore[patient]]);
        }

        for (var k = 0; k < moves.Length; k++)
            ShortVector.AddScaled(derivatives[moves[k].Patient], 1, pass.ForMoving[k]);
    }

    /// <summary>Running totals over the period (s, t], as s goes back from t to t₀.</summary>
    private sealed class BackwardPass
    {
        // Moves × states: Pⱼ(s, t) − Pₕ(s, t) for a transition from h to j at s.
        private readonly RowMatrix differences;

        private readonly double[] weights;

        public BackwardPass(int states, int moves, double[] weights)
        {
            this.weights = weights;
            Onward = new(states, states);
            ForStaying = new(states, states);
            ForMoving = new(moves, states);
            differences = new(moves, states);
            for (var state = 0; state < states; state++)
                Onward[state][state] = 1;
        }

        /// <summary>States × states: P(s, t).</summary>
        public RowMatrix Onward { get; }

        /// <summary>States × states: row h is what being at risk in h from s until t adds to a patient's U.</summary>
        public RowMatrix ForStaying { get; }

        /// <summary>
        /// Moves × states: what a move adds to its patient's U, beyond their staying where they were.
        /// </summary>
        public RowMatrix ForMoving { get; }

        /// <summary>
        /// Takes in the moves of one time. There are two loops so that tied moves all see P(s, t) before it is updated.
        /// </summary>
        public void StepBack(ReadOnlySpan<Move> moves, int first, int end)
        {
            for (var k = first; k < end; k++)
            {
                // The patient stops being at risk in the old state, and after a transition starts in the new one.
                var move = moves[k];
                ShortVector.AddScaled(ForMoving[k], -weights[move.Patient], ForStaying[move.From]);
                if (!move.IsTransition)
                    continue;
                Onward[move.To].CopyTo(differences[k]);
                ShortVector.AddScaled(differences[k], -1, Onward[move.From]);
                ShortVector.AddScaled(ForMoving[k], weights[move.Patient], ForStaying[move.To]);

                // The dN term.
                ShortVector.AddScaled(ForMoving[k], move.Mass, differences[k]);
            }

            for (var k = first; k < end; k++)
            {
                var move = moves[k];

                // P(s−, t) = (I + dA(s))·P(s, t). A censoring adds 0 here and below.
                ShortVector.AddScaled(Onward[move.From], move.Jump, differences[k]);

                // The −Y·dA term, which everyone at risk has.
                ShortVector.AddScaled(ForStaying[move.From], -move.Mass * move.PerWeight, differences[k]);
            }
        }
    }
}
