using Microsoft.Win32.SafeHandles;

namespace Sojourn.Cli;

/// <summary>Standard output, as a stream that says in plain words when a result did not get through.</summary>
internal sealed class StandardOutput : Stream
{
    private const int Descriptor = 1;

    /// <summary>EPIPE, which .NET gives as the exception's HResult.</summary>
    private const int BrokenPipe = 32;

    private readonly Stream console = Console.OpenStandardOutput();
    private readonly Lazy<FileStream?> pipe = new(OpenPipe);

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        if (buffer.IsEmpty)
            return;
        try
        {
            console.Write(buffer[..^1]);
            WriteLast(buffer[^1..]);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            var cause = failure.HResult == BrokenPipe ? "the pipe was closed" : failure.GetBaseException().Message;
            throw new IOException($"Standard output cannot be written: {cause.TrimEnd('.')}.", failure);
        }
    }

    public override void Flush() => console.Flush();

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    private static FileStream? OpenPipe()
    {
        if (OperatingSystem.IsWindows() || !Console.IsOutputRedirected)
            return null;

        var stream = new FileStream(new SafeFileHandle(Descriptor, ownsHandle: false), FileAccess.Write, bufferSize: 0);
        return stream.CanSeek ? null : stream;
    }

    /// <summary>
    /// The console's stream pretends to succeed on a closed pipe, and a file stream cannot wait for a full one that
    /// does not block. So the file stream gets one byte, which is either written or can be tried again.
    /// </summary>
    private void WriteLast(ReadOnlySpan<byte> last)
    {
        try
        {
            (pipe.Value ?? console).Write(last);
        }
        catch (IOException failure) when (failure.HResult != BrokenPipe)
        {
            console.Write(last);
        }
    }
}
