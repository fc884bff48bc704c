using System.IO.Compression;
using System.Text;
using System.Text.Json.Nodes;
using CsCheck;
using Sojourn.Estimation;
using Sojourn.Fhir;
using Sojourn.Messages;
using static Sojourn.Testing.FhirResources;

namespace Sojourn.Services.Tests;

/// <summary>The forms in which resources are saved and exported.</summary>
public class FhirFormatTests(RunningServices services) : FhirTestBase(services)
{
    [Fact]
    public void The_fhir_form_of_any_trial_however_ordered_and_saved_is_the_trial_of_its_intervals() =>
        Property.Holds(Gen.Int[1, 1 << 20], 24, seed =>
        {
            var random = new Random(seed);
            var csv = new StringBuilder("id,t1,t2,s1,s2,arm,enrolment_date,z\n");
            List<JsonObject> resources = [];
            for (var id = 0; id < 40; id++)
            {
                var start = random.Next(400);
                var state = 1 + random.Next(2);
                var time = 0;
                var z = random.Next(-999, 999) / 100.0;
                var arm = id % 2 == 0 ? "A" : "B";
                for (var isFollowed = true; isFollowed; )
                {
                    var until = time + 1 + random.Next(90);
                    var next = 1 + random.Next(3);
                    csv.Append($"{id},{time},{until},{state},{next},{arm},{Day(start)},{z}\n");
                    resources.AddRange([
                        Status($"{id}-{time}", $"{id}", Day(start + time), $"{state}"),
                        Status($"{id}-{time}-again", $"{id}", Day(start + random.Next(time, until)), $"{state}"),
                    ]);
                    isFollowed = next != 3 && next != state;
                    state = next;
                    time = until;
                }

                resources.AddRange([
                    Patient($"{id}", died: state == 3 ? Day(start + time) : null),
                    Subject($"{id}", arm, Day(start), Day(start + time)),
                ]);
                resources.Add(
                    Observation($"{id}-z", $"{id}", Day(start - random.Next(9)), "z")
                        .With("valueQuantity", new JsonObject { ["value"] = z })
                );
            }

            var shuffled = new SeededRandom((uint)seed)
                .Permutation(resources.Count)
                .Select(k => resources[k])
                .ToArray();
            var codes = Mappings.Parse(
                "mapping",
                """
                { "states": [{ "name": "1" }, { "name": "2" }, { "name": "3", "absorbing": true }],
                  "initialState": "1", "deathState": "3", "baseline": [{ "column": "z", "observation": "z" }],
                  "observations": [{ "code": "97509-4", "values": ["1"], "state": "1" },
                                   { "code": "97509-4", "values": ["2"], "state": "2" }] }
                """
            );

            var input = new FhirInput(codes)
                .Add("first", Saved(Ndjson(shuffled[..100]), seed))
                .Add("second", Saved(Bundle(shuffled[90..]), seed / 4));
            var log = Decide(input, codes, []);

            using var replay = Replay(log);
            Assert.Equal(
                Identifiers.OfSnapshot(Trials.Parse(csv.ToString())),
                Identifiers.OfSnapshot(replay.ToTrial(""))
            );
            Assert.Empty(Decide(input, codes, log));
        });

    private static byte[] Saved(string text, int way)
    {
        if (way % 4 < 3)
        {
            return (way % 4) switch
            {
                0 => Encoding.UTF8.GetBytes(text),
                1 => Encoding.UTF8.GetBytes($"\uFEFF{text.ReplaceLineEndings("\r\n")}\r\n\r\n"),
                _ => Encoding.Unicode.GetBytes($"\uFEFF{text}"),
            };
        }

        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionMode.Compress))
            gzip.Write(Encoding.UTF8.GetBytes(text));
        return packed.ToArray();
    }
}
