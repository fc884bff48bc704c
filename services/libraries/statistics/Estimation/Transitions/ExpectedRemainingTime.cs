using System.Runtime.CompilerServices;

namespace Sojourn.Estimation;

/// <summary>
/// Solves a transition model for one patient after another. Q(k, h) is the expected time in each state from the start
/// of step k until τ, for a patient who is then in state h. It is 0 at τ, and is worked out backwards:
/// <code>
///   Q(k, h) = e⁻ᵃ·Q(k + 1, h) + (time in h during the step) + Σⱼ (aⱼ/a)·(1 − e⁻ᵃ)·Q(at the jump, j),
/// </code>
/// where aⱼ is the hazard of h → j over the step, and a is their sum. Q at the jump lies on the line between its values
/// at the two ends of the step. A first pass takes the patient to stay in j until the step ends, and a second uses the
/// first one's results, which allows for two jumps in a step. The times are never negative, and add up to the time
/// left.
/// </summary>
internal sealed class ExpectedRemainingTime
{
    /// <summary>Below this hazard, 1 − e⁻ᵃ has lost its digits, and nobody is taken to leave.</summary>
    private const double LeastHazard = 1e-7;

    private readonly TransitionModel model;
    private readonly int states;

    // A row of states × states for each edge of the steps.
    private readonly RowMatrix values;

    // The estimate of Q at the start of the step that the pass before gave, as states × states.
    private readonly double[] guess;
    private readonly double[] fromStart;

    // For each transition: the patient's relative risk, and their hazard over the present step.
    private readonly double[] risks;
    private readonly double[] hazards;
    private readonly Exit[] exits;
    private readonly bool allowsTwoJumps;

    public ExpectedRemainingTime(TransitionModel model)
    {
        this.model = model;
        states = model.StateCount;
        values = new(model.Steps.Count + 1, states * states);
        guess = new double[states * states];
        fromStart = new double[states];
        risks = new double[model.Hazards.Length];
        hazards = new double[model.Hazards.Length];
        exits = new Exit[states];
        foreach (var first in model.Hazards)
            allowsTwoJumps |= Array.Exists(model.Hazards, second => second.From == first.To);
    }

    /// <summary>μ: the expected time in each state from the patient's start to τ.</summary>
    public ReadOnlySpan<double> FromStart => fromStart;

    /// <summary>Q at an edge of the steps, for a patient who is then in a state.</summary>
    public ReadOnlySpan<double> At(int edge, int state) => values[edge].Slice(state * states, states);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(int arm, ReadOnlySpan<double> covariates)
    {
        for (var t = 0; t < risks.Length; t++)
            risks[t] = model.Hazards[t].Risk(arm, covariates);

        for (var step = model.Steps.Count - 1; step >= 0; step--)
        {
            var length = model.Steps.Length(step);
            FindExits(arm, step);
            values[step + 1].CopyTo(guess);
            for (var state = 0; state < states; state++)
                guess[state * states + state] += length;
            StepBack(step, length);

            // At an instant, a patient makes one transition at most.
            if (allowsTwoJumps && length > 0)
            {
                values[step].CopyTo(guess);
                StepBack(step, length);
            }
        }

        Array.Clear(fromStart);
        if (model.Start is { } start)
        {
            AddFrom(covariates[start.Term], start.State);
            return;
        }

        for (var state = 0; state < states; state++)
            ShortVector.AddScaled(fromStart, model.StartingShares[arm][state], At(0, state));
    }

    /// <summary>Arms × states: μ.</summary>
    public RowMatrix UnderEachArm(ReadOnlySpan<double> covariates)
    {
        var times = new RowMatrix(model.ArmCount, states);
        for (var arm = 0; arm < model.ArmCount; arm++)
        {
            Solve(arm, covariates);
            FromStart.CopyTo(times[arm]);
        }

        return times;
    }

    /// <summary>Adds Q at any time to μ. It lies on the line between Q at the two ends of the step.</summary>
    private void AddFrom(double time, int state)
    {
        var position = model.Steps.PositionAfter(Math.Max(0, time));
        var step = (int)position;
        if (step == model.Steps.Count)
            return;
        ShortVector.AddScaled(fromStart, step + 1 - position, At(step, state));
        ShortVector.AddScaled(fromStart, position - step, At(step + 1, state));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindExits(int arm, int step)
    {
        Span<double> totals = stackalloc double[states];
        for (var t = 0; t < hazards.Length; t++)
        {
            hazards[t] = risks[t] * model.Hazards[t].Baselines[arm][step];
            totals[model.Hazards[t].From] += hazards[t];
        }

        for (var state = 0; state < states; state++)
            exits[state] = Exit.AtHazard(totals[state]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void StepBack(int step, double length)
    {
        var start = values[step];
        var end = values[step + 1];
        for (var state = 0; state < states; state++)
        {
            var row = state * states;
            for (var spent = 0; spent < states; spent++)
                start[row + spent] = exits[state].Staying * end[row + spent];
            start[row + state] += exits[state].ShareInState * length;
        }

        for (var t = 0; t < hazards.Length; t++)
        {
            var exit = exits[model.Hazards[t].From];
            var chance = hazards[t] * exit.LeavingPerHazard;
            var from = model.Hazards[t].From * states;
            var to = model.Hazards[t].To * states;
            for (var spent = 0; spent < states; spent++)
            {
                var atJump = end[to + spent] + exit.ShareAfterJump * (guess[to + spent] - end[to + spent]);
                start[from + spent] += chance * atJump;
            }
        }
    }

    /// <summary>What becomes of a patient who begins a step in a state whose hazards add up to a.</summary>
    /// <param name="Staying">The chance e⁻ᵃ that they stay.</param>
    /// <param name="ShareInState">The mean share of the step that they spend before leaving, (1 − e⁻ᵃ)/a.</param>
    /// <param name="LeavingPerHazard">The chance that they leave, over a.</param>
    /// <param name="ShareAfterJump">The mean share of the step that is left when they do.</param>
    private readonly record struct Exit(
        double Staying,
        double ShareInState,
        double LeavingPerHazard,
        double ShareAfterJump
    )
    {
        public static Exit AtHazard(double total)
        {
            if (total < LeastHazard)
                return new(Staying: 1, ShareInState: 1, LeavingPerHazard: 0, ShareAfterJump: 0);

            var staying = Math.Exp(-total);
            var share = (1 - staying) / total;
            return new(staying, share, LeavingPerHazard: share, Math.Clamp((1 - share) / (1 - staying), 0, 1));
        }
    }
}
