using MathNet.Numerics;
using Sojourn.Estimation;

namespace Sojourn.Studies;

/// <summary>
/// Simulated trials with two decisions. Patients start in induction, and respond or die. Responders are randomised
/// again, when a marker is measured. The outcome is the time alive, with that in response in full and the rest at half
/// its worth. Survival after a decision is a Weibull time from that decision, so its mean has a closed form.
/// </summary>
public sealed class DecisionDesign
{
    public const double Tau = 720;
    public const int Response = 1;
    public const int Refractory = 2;

    /// <summary>Whoever has not responded by this day never will.</summary>
    private const double LastResponse = 150;

    /// <summary>Whether the arms do anything, and the marker says which second arm is better.</summary>
    public bool HasEffect { get; init; } = true;

    /// <summary>
    /// Whether the working models are wrong, with a rising hazard after the decision and effects that are not linear.
    /// Drop-out then depends on the second arm and the marker, and the second arms are randomised unevenly.
    /// </summary>
    public bool IsAwkward { get; init; }

    /// <summary>
    /// Whether those who do not respond are assigned again too, with choices that depend on the first arm.
    /// </summary>
    public bool DecidesRefractory { get; init; }

    public static State[] States =>
        [new("induction", false), new("response", false), new("refractory", false), new("death", true)];

    public static double[] Weights => [0.5, 1, 0.5, 0];

    public static string[] FirstArms => ["intensive", "standard"];

    public string[] Decisions => DecidesRefractory ? ["response=second", "refractory=second"] : ["response=second"];

    private double Shape => IsAwkward ? 1.8 : 1;

    public static string[] Choices(int state, int firstArm) =>
        state == Response ? ["maintain", "observe"] : [firstArm == 0 ? "salvage" : "escalate", "support"];

    public Trial Draw(int patients, int seed)
    {
        var random = new SeededRandom((ulong)seed, 17);
        var builder = new TrialBuilder(States, ["first", "x", "z"]) { LaterColumns = ["second", "marker"] };
        for (var patient = 0; patient < patients; patient++)
        {
            var latent = Latent.Draw(random);
            var firstArm = random.NextIndex(2);
            var (time, state) = FirstChange(latent, firstArm);
            var choice = random.NextUniform() < (IsAwkward ? 0.35 + 0.25 * firstArm : 0.5) ? 0 : 1;
            var survival = Scale(latent, state, firstArm, choice) * Math.Pow(random.NextExponential(1), 1 / Shape);
            var death = state == States.Length - 1 ? time : time + survival;
            var lastContact = Math.Min(death, DrawDropOut(time, latent.Marker, choice, random));

            var decides = time < death && time <= lastContact;
            List<StateEntry> path = decides ? [new(0, 0), new(time, state)] : [new(0, 0)];
            if (death == lastContact)
                path.Add(new(death, States.Length - 1));
            builder.Add(
                $"{patient + 1:0000}",
                [.. path],
                lastContact,
                [FirstArms[firstArm], $"{latent.X}", $"{latent.Z}"]
            );
            if (decides && HasChoice(state))
                builder.AddLater(time, Choices(state, firstArm)[choice], $"{latent.Marker}");
        }

        return builder.Build();
    }

    /// <summary>A patient's true mean outcome under a first arm and a second rule.</summary>
    /// <param name="choose">The label of the second arm, from the state and the time; null for the better one.</param>
    internal double Value(Latent latent, int firstArm, Func<int, double, string>? choose)
    {
        var (time, state) = FirstChange(latent, firstArm);
        var before = Weights[0] * time;
        if (state == States.Length - 1)
            return before;

        double After(int choice)
        {
            var scale = Scale(latent, state, firstArm, choice);
            var alive =
                scale / Shape * SpecialFunctions.GammaLowerIncomplete(1 / Shape, Math.Pow((Tau - time) / scale, Shape));
            return Weights[state] * alive;
        }

        if (choose is null || !HasChoice(state))
            return before + Math.Max(After(0), After(1));
        return before + After(Array.IndexOf(Choices(state, firstArm), choose(state, time)));
    }

    private bool HasChoice(int state) => state == Response || DecidesRefractory;

    /// <summary>When induction ends, and in which state.</summary>
    private (double Time, int State) FirstChange(Latent latent, int firstArm)
    {
        var speed = Math.Exp(0.3 * latent.X + (HasEffect && firstArm == 0 ? 0.4 : 0));
        var response = Math.Ceiling(200 * Math.Pow(latent.ToResponse, 0.6) / speed);
        var death = Math.Ceiling(1200 * latent.ToDeath);
        if (death <= Math.Min(response, LastResponse))
            return (death, States.Length - 1);
        return response < LastResponse ? (response, Response) : (LastResponse, Refractory);
    }

    /// <summary>The Weibull scale of survival after induction.</summary>
    private double Scale(Latent latent, int state, int firstArm, int choice)
    {
        var byMarker = IsAwkward ? 0.45 * Math.Tanh(3 * (latent.Marker - 0.2)) : 0.45 * latent.Marker;
        var gain = state == Response ? byMarker + 0.05 : 0.15 * (1 - firstArm);
        var effect = HasEffect && HasChoice(state) ? (choice == 0 ? gain : -gain) : 0;
        var prognosis = IsAwkward ? 0.4 * latent.X * latent.X - 0.15 * Math.Abs(latent.Marker) : 0.3 * latent.X;
        return (state == Response ? 480 : 250) * Math.Exp(prognosis + effect);
    }

    private double DrawDropOut(double decision, double marker, int choice, SeededRandom random)
    {
        var closure = 500 + 700 * random.NextUniform();
        var before = random.NextExponential(1.0 / 2000);
        var after = decision + random.NextExponential(Math.Exp(IsAwkward ? 0.9 * choice + 0.4 * marker : 0) / 2000);
        return Math.Min(closure, before < decision ? before : after);
    }

    /// <summary>All about a patient that does not depend on their arms, up to the second decision.</summary>
    internal sealed record Latent(double X, int Z, double Marker, double ToResponse, double ToDeath)
    {
        public static Latent Draw(SeededRandom random)
        {
            var x = Math.Round(2 * random.NextUniform() - 1, 2);
            var marker = Math.Round(0.3 * x + random.NextNormal(), 2);
            return new(x, random.NextIndex(2), marker, random.NextExponential(1), random.NextExponential(1));
        }
    }
}
