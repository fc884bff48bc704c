using Sojourn.Studies;

namespace Sojourn.Estimation.Tests;

public class ValidationTests
{
    [Theory]
    [InlineData(Method.Owl, Kernel.Linear)]
    [InlineData(Method.Owl, Kernel.Gaussian)]
    [InlineData(Method.Ico, Kernel.Linear)]
    [InlineData(Method.Dr, Kernel.Linear)]
    [InlineData(Method.Augmented, Kernel.Linear)]
    [InlineData(Method.Augmented, Kernel.Gaussian)]
    public void A_rule_and_its_tuning_know_nothing_of_the_patients_that_it_was_not_given(Method method, Kernel kernel)
    {
        // With nobody censored there is no shared hazard, so any change in the rule would be a leak.
        var design = new PaperDesign(1) { LogCensoringRate = -50 };
        double[] Decisions(int others)
        {
            var own = design.Draw(120, new(1));
            var other = design.Draw(120, new((ulong)others));
            var builder = new TrialBuilder(own.States, own.ColumnNames);
            for (var i = 0; i < 120; i++)
            {
                var (from, paths) = i < 60 ? (own, own.Paths) : (other, other.Paths);
                builder.Add(
                    own.Ids[i],
                    [
                        .. Enumerable
                            .Range(paths.Starts[i], paths.Starts[i + 1] - paths.Starts[i])
                            .Select(k => new StateEntry(paths.Times[k], paths.States[k])),
                    ],
                    from.LastContacts[i],
                    [.. own.Columns.Select(column => column.Text(i))]
                );
            }

            var censoring = CensoringFit.Estimate(builder.Build().CohortById(3, "Z1", "Z2"));
            var function = Learner
                .For(censoring, own.Weights(1, 1, 0), new() { Method = method, Kernel = kernel })
                .Learn([.. Enumerable.Range(0, 60)], withLeftOut: false, new())
                .Function;
            return [.. Enumerable.Range(0, 120).Select(i => function.Evaluate(censoring.Cohort.Design[i]))];
        }

        Assert.Equal(Decisions(others: 2), Decisions(others: 3));
    }

    [Fact]
    public void Each_patient_is_decided_only_by_a_rule_from_earlier_blocks()
    {
        var cohort = Trials.Simulated(103, seed: 1).Cohort(2, "Z1");
        var spy = new Remembering(cohort);

        var decisions = new SequentialValidation(cohort).Decide(spy, new() { Threads = 1 }).Arms;

        Assert.Equal([30, 41, 51, 61, 72, 82, 92], spy.Sizes.Distinct().Order());
        Assert.All(decisions.Chunk(103), order => Assert.Equal(103 - 30, order.Count(Arms.TreatedIndex)));
        Assert.Equal(5, decisions.Chunk(103).Select(order => string.Concat(order)).Distinct().Count());
    }

    [Fact]
    public void One_thread_and_two_give_identical_validated_values()
    {
        var trial = Trials.Simulated(150, seed: 2);
        RuleValues On(int threads) =>
            ValidatedInference
                .Estimate(
                    CensoringFit.Estimate(trial.Cohort(2, "Z1", "Z2")),
                    [trial.Weights(0, 1, 0)],
                    computation: new() { Threads = threads }
                )
                .Rules[0];

        Assert.Equal(On(1), On(2));
    }

    [Fact]
    public void A_small_trial_is_refused() =>
        Expect.Refusal(
            () =>
                ValidatedInference.Estimate(
                    CensoringFit.Estimate(Trials.Five.Cohort(10, "z")),
                    [Trials.Five.Weights(1, 1, 0)]
                ),
            "too small to validate"
        );

    [Fact]
    public void A_sweep_counts_the_patients_whose_advice_changes()
    {
        var trial = Trials.Five;

        Assert.Equal(
            ["0,1,0", "0.1,1,0", "0.2,1,0", "0.3,1,0"],
            PreferenceSweep
                .Between(trial.States, trial.Weights(0, 1, 0), trial.Weights(0.3, 1, 0), 4)
                .Select(point => point.ToString())
        );
        var cohort = Trials.Parse("id,t1,t2,s1,s2,A\n1,0,1,1,2,1\n2,0,2,1,2,1\n3,0,3,1,2,0\n4,0,4,1,2,0").Cohort(2);
        var learned = new Learned(new TreeLeaf(0, 1), 0, 0, 0, [], null, 0);
        RuleFit Giving(params int[] arms) => new(cohort, cohort.Trial.Weights(1, 0), new(), learned, arms);

        Assert.Equal(
            [new(0, 0, 0), new(0.5, 0.25, 0.75), new SweepStep(0.25, 0, 0.5)],
            PreferenceSweep.Steps([Giving(1, 1, 0, 0), Giving(0, 0, 1, 0), Giving(0, 0, 0, 0)])
        );
    }

    /// <summary>Treats exactly the patients that it has not seen.</summary>
    private sealed class Remembering(Cohort cohort) : Learner(cohort, new())
    {
        public List<int> Sizes { get; } = [];

        public override Learned Learn(int[] patients, bool withLeftOut, Computation computation)
        {
            Sizes.Add(patients.Length);
            return new(new Unseen([.. patients.Select(i => Cohort.Design[i][0])]), 0, 0, 0, [], null, 0);
        }

        private sealed record Unseen(HashSet<double> Seen) : DecisionFunction
        {
            public override double Evaluate(ReadOnlySpan<double> covariates) => Seen.Contains(covariates[0]) ? -1 : 1;
        }
    }
}
