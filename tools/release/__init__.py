"""Install, pin and check the project, and record its public interface."""
