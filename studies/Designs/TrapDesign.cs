using MathNet.Numerics;
using Sojourn.Estimation;
using Sojourn.Text;

namespace Sojourn.Studies;

/// <summary>One simulated patient, with how long they would live under each of two arms.</summary>
/// <param name="Covariates">Their values, in the order of the design's columns.</param>
internal sealed record TrapPatient(
    bool IsTreated,
    double LifeIfTreated,
    double LifeIfNot,
    double Leaves,
    double[] Covariates
);

/// <summary>Designs of survival that each tempt an analysis into one kind of false claim.</summary>
/// <param name="Columns">The covariates' names. One that is called site is a cluster, and no covariate.</param>
/// <param name="DrawPatient">From the patient's random stream, and the seed of the trial.</param>
internal sealed record TrapDesign(
    string Name,
    double Tau,
    string[] Columns,
    Func<SeededRandom, int, TrapPatient> DrawPatient
)
{
    public const string Site = "site";

    private const int PatientsForTruth = 2_000_000;

    /// <summary>One in ten is treated, and 4% die.</summary>
    public static TrapDesign Rare { get; } =
        new("rare", Tau: 5, ["age"], (random, _) => WithoutEffect(random, chance: 0.1, meanLife: 120, Age(random)));

    /// <summary>Twenty sites are randomised whole, and their log hazards have a deviation of 0.3.</summary>
    public static TrapDesign Cluster { get; } = new("cluster", Tau: 5, ["age", Site], (random, seed) =>
        {
            var site = random.NextIndex(20);
            var age = Age(random);
            var ofSite = 0.3 * new SeededRandom((ulong)seed, 1, (ulong)site).NextNormal();
            return WithoutEffect(random, chance: site % 2, 5 * Math.Exp(-ofSite - 0.02 * (age - 60)), age, site);
        });

    /// <summary>Randomised, with a strong prognostic covariate. Treatment stretches everyone's life by 15%.</summary>
    public static TrapDesign Prognostic { get; } = new("prognostic", Tau: 5, ["risk"], (random, _) =>
        {
            var risk = random.NextNormal();
            var life = 3 * Math.Exp(-risk + 0.6 * random.NextNormal());
            return new(
                random.NextUniform() < 0.5,
                life * Math.Exp(0.14),
                life,
                EndOfFollowUp(random),
                [Math.Round(risk, 2)]
            );
        });

    /// <summary>Both ends of the range of BMI are at higher risk, and are treated less.</summary>
    public static TrapDesign UShaped { get; } = new("u-cohort", Tau: 5, ["bmi"], (random, _) =>
        {
            var z = random.NextNormal();
            var extreme = Math.Min(z * z, 4) - 1;
            return WithoutEffect(
                random,
                SpecialFunctions.Logistic(-0.5 * extreme),
                5 * Math.Exp(-0.35 * extreme),
                Math.Round(26 + 4 * z, 1)
            );
        });

    /// <summary>
    /// CRP above 10 is a risk. One hospital tends to treat those patients, and the other tends not to.
    /// </summary>
    public static TrapDesign Hospital { get; } = new("hospital-cohort", Tau: 5, ["crp", "hospital"], (random, _) =>
        {
            var crp = Math.Round(Math.Exp(2 + 1.1 * random.NextNormal()), 1);
            var hospital = random.NextIndex(2);
            var isHigh = crp > 10;
            return WithoutEffect(
                random,
                isHigh == (hospital == 1) ? 0.75 : 0.25,
                isHigh ? 8 * Math.Exp(-1.2) : 8,
                crp,
                hospital
            );
        });

    /// <summary>Patients with both of two conditions are at higher risk, and are treated more.</summary>
    public static TrapDesign Product { get; } = new("product-cohort", Tau: 5, ["diabetes", "renal"], (random, _) =>
        {
            var diabetes = random.NextIndex(2);
            var renal = random.NextIndex(2);
            return WithoutEffect(
                random,
                diabetes * renal == 1 ? 0.85 : 0.35,
                7 * Math.Exp(-1.3 * diabetes * renal),
                diabetes,
                renal
            );
        });

    /// <summary>The first three settings of Cui, Kosorok, Sverdrup, Wager and Zhu (2023).</summary>
    public static TrapDesign[] Cui { get; } =
    [OfCui("cui1", tau: 1.5, Cui1), OfCui("cui2", tau: 2, Cui2), OfCui("cui3", tau: 15, Cui3)];

    public CohortSettings Settings =>
        new()
        {
            Covariates = [.. Columns.Except([Site])],
            Tau = Tau,
            Cluster = Columns.Contains(Site) ? Site : null,
        };

    public Trial Draw(int patients, int seed)
    {
        var random = new SeededRandom((ulong)seed, 28);
        var builder = new TrialBuilder(
            [new("alive", Absorbing: false), new("dead", Absorbing: true)],
            ["A", .. Columns]
        );
        for (var number = 1; number <= patients; number++)
        {
            var patient = DrawPatient(random, seed);
            var life = patient.IsTreated ? patient.LifeIfTreated : patient.LifeIfNot;
            StateEntry[] path = life <= patient.Leaves ? [new(0, 0), new(life, 1)] : [new(0, 0)];
            string[] baseline = [patient.IsTreated ? "1" : "0", .. patient.Covariates.Select(NumberText.Exact)];
            builder.Add($"{number}", path, Math.Min(life, patient.Leaves), baseline);
        }

        return builder.Build();
    }

    /// <summary>The mean gain in time alive until τ, from the treated arm.</summary>
    public double TrueDifference()
    {
        var random = new SeededRandom(0);
        var patients = Enumerable.Range(0, PatientsForTruth).Select(_ => DrawPatient(random, 0));
        return patients.Average(patient => Math.Min(Tau, patient.LifeIfTreated) - Math.Min(Tau, patient.LifeIfNot));
    }

    private static double Age(SeededRandom random) => Math.Round(60 + 10 * random.NextNormal());

    private static double EndOfFollowUp(SeededRandom random) => 3 + 6 * random.NextUniform();

    /// <param name="chance">That of the treated arm.</param>
    private static TrapPatient WithoutEffect(
        SeededRandom random,
        double chance,
        double meanLife,
        params double[] covariates
    )
    {
        var life = random.NextExponential(1 / meanLife);
        return new(random.NextUniform() < chance, life, life, EndOfFollowUp(random), covariates);
    }

    /// <param name="times">A life and a censoring time, from 15 uniform covariates and the arm as 1 or 0.</param>
    private static TrapDesign OfCui(
        string name,
        double tau,
        Func<double[], int, SeededRandom, (double Life, double Leaves)> times
    )
    {
        string[] columns = [.. Enumerable.Range(1, 15).Select(number => $"X{number}")];
        return new(name, tau, columns, (random, _) =>
        {
            var x = Array.ConvertAll(columns, _ => Math.Round(random.NextUniform(), 4));
            var isTreated = random.NextUniform() < (1 + 20 * x[0] * Math.Pow(1 - x[0], 3)) / 4;
            var treated = times(x, 1, random);
            var control = times(x, 0, random);
            return new(isTreated, treated.Life, control.Life, (isTreated ? treated : control).Leaves, x);
        });
    }

    private static (double Life, double Leaves) Cui1(double[] x, int a, SeededRandom random)
    {
        var low = x[0] < 0.5 ? 1 : 0;
        var root = Math.Sqrt(x[1]);
        var location = -1.85 - 0.8 * low + 0.7 * root + 0.2 * x[2] + (0.7 - 0.4 * low - 0.4 * root) * a;
        var logMeanSquare = 1.75 + 0.5 * root - 0.2 * x[2] - (1.15 + 0.5 * low - 0.3 * root) * a;
        return (Math.Exp(location + random.NextNormal()), Math.Sqrt(random.NextExponential(Math.Exp(-logMeanSquare))));
    }

    private static (double Life, double Leaves) Cui2(double[] x, int a, SeededRandom random)
    {
        var rootOfLife = random.NextExponential(Math.Exp(x[0] + (x[1] - 0.5) * a));
        return (rootOfLife * rootOfLife, 3 * random.NextUniform());
    }

    private static (double Life, double Leaves) Cui3(double[] x, int a, SeededRandom random)
    {
        var meanLife = x[1] * x[1] + x[2] + 6 + 2 * (Math.Sqrt(x[0]) - 0.3) * a;
        return (Poisson(meanLife, random), Poisson(12 + Math.Log(1 + Math.Exp(x[2])), random));
    }

    /// <summary>The number of arrivals at rate 1 within a time.</summary>
    private static int Poisson(double mean, SeededRandom random)
    {
        var count = 0;
        for (var time = random.NextExponential(rate: 1); time < mean; time += random.NextExponential(rate: 1))
            count++;
        return count;
    }
}
